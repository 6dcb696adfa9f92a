package text

import (
	"bytes"
	"unicode"
	"unicode/utf8"
)

// Words is what is left of a line. Its methods consume it from the front.
type Words []byte

// isSpace takes in the NULs and Ctrl-Z that pad old files, the no-break spaces of text pasted from
// a web page, and the byte-order marks that joining files leaves inside them.
func isSpace(r rune) bool { return r <= ' ' || r == '\ufeff' || r == '\u200b' || unicode.IsSpace(r) }

// wideSpace returns the length of the space beyond ASCII that b starts with, or 0.
func wideSpace(b []byte) int {
	if r, size := utf8.DecodeRune(b); isSpace(r) {
		return size
	}
	return 0
}

// More skips space, and reports whether there is anything after it.
func (w *Words) More() bool {
	b := *w
	for len(b) > 0 {
		size := 1
		if b[0] > ' ' {
			if b[0] < utf8.RuneSelf {
				break
			}
			if size = wideSpace(b); size == 0 {
				break
			}
		}
		b = b[size:]
	}
	*w = b
	return len(b) > 0
}

// Next returns the next word, which is empty at the end of the line.
func (w *Words) Next() []byte {
	w.More()
	b, i := *w, 0
	for i < len(b) && b[i] > ' ' && (b[i] < utf8.RuneSelf || wideSpace(b[i:]) == 0) {
		i++
	}
	*w = b[i:]
	return b[:i]
}

// Trimmed returns the rest of the line, with no space around it.
func (w *Words) Trimmed() []byte { return bytes.TrimFunc(*w, isSpace) }

// Is reports whether word is keyword, in any letter case.
func Is(word []byte, keyword string) bool {
	return string(word) == keyword || len(word) == len(keyword) && bytes.EqualFold(word, []byte(keyword))
}

// AtBreak reports whether w is empty or starts with space.
func (w *Words) AtBreak() bool { return len(*w) == 0 || (*w)[0] <= ' ' || wideSpace(*w) > 0 }
