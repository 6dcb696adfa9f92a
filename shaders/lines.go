package shaders

import (
	"iter"
	"strings"
)

// sourceLine is a line as the preprocessor sees it. Comments and backslashes
// can spread it over several lines of the file.
type sourceLine struct {
	raw    string // as written, with its line breaks
	code   string // without comments, continuations and surrounding space
	number int    // of the file's line on which the code starts, from 1
	before int    // line breaks in raw before that
}

// normalize drops a byte order mark and ends every line, the last too, with a line feed.
func normalize(text string) string {
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimPrefix(text, "\ufeff"))
	if !strings.HasSuffix(text, "\n") || strings.HasSuffix(text, "\\\n") {
		text += "\n"
	}
	return text
}

// sourceLines splits normalized text.
func sourceLines(text string) iter.Seq[sourceLine] {
	return func(yield func(sourceLine) bool) {
		for number := 1; text != ""; {
			line := firstLine(text)
			line.number = number + line.before
			if !yield(line) {
				return
			}
			number += strings.Count(line.raw, "\n")
			text = text[len(line.raw):]
		}
	}
}

// cursor reads text with its line continuations removed.
type cursor struct {
	text string
	at   int
}

// peek returns a line feed at the end of the text.
func (c *cursor) peek() byte {
	for strings.HasPrefix(c.text[c.at:], "\\\n") {
		c.at += 2
	}
	if c.done() {
		return '\n'
	}
	return c.text[c.at]
}

func (c *cursor) next() byte {
	b := c.peek()
	c.at = min(c.at+1, len(c.text))
	return b
}

func (c *cursor) done() bool { return c.at == len(c.text) }

// skipComment skips the comment, if any, that the slash just read starts.
func (c *cursor) skipComment() bool {
	switch c.peek() {
	case '/':
		for c.peek() != '\n' {
			c.next()
		}
	case '*':
		for c.next(); !c.done(); {
			if c.next() == '*' && c.peek() == '/' {
				c.next()
				break
			}
		}
	default:
		return false
	}
	return true
}

func firstLine(text string) sourceLine {
	c := cursor{text: text}
	var code []byte
	var line sourceLine
	quoted := false
	for b := c.next(); b != '\n'; b = c.next() {
		if b == '/' && !quoted && c.skipComment() {
			b = ' '
		}
		if len(code) == 0 {
			if b <= ' ' {
				continue
			}
			line.before = strings.Count(text[:c.at], "\n")
		}
		quoted = quoted != (b == '"')
		code = append(code, b)
	}
	line.raw, line.code = text[:c.at], strings.TrimSpace(string(code))
	return line
}

// replace returns code in the place of the line, so that no later line moves.
func (l sourceLine) replace(code string) string {
	return strings.Repeat("\n", l.before) + code + strings.Repeat("\n", max(1, strings.Count(l.raw, "\n")-l.before))
}
