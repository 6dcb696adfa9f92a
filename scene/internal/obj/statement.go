package obj

import (
	"bytes"
	"errors"

	"github.com/vkrt/vkrt/scene/internal/text"
)

// statements reads the syntax that OBJ and MTL share: a keyword and its arguments on a line, which
// a backslash continues.
type statements struct {
	*text.Lines
	joined []byte
}

// next skips empty lines and comments. What it returns is valid until the next call.
func (s *statements) next() (keyword []byte, args text.Words, ok bool) {
	for {
		if args, ok = s.Next(); !ok {
			return nil, nil, false
		}
		if !more(&args) {
			continue
		}
		if last := args[len(args)-1]; last == '\\' || last <= ' ' {
			args = s.join(args)
		}
		if keyword = args.Next(); len(keyword) > 0 {
			return keyword, args, true
		}
	}
}

func (s *statements) join(line text.Words) text.Words {
	part, continued := cutContinuation(line)
	if !continued {
		return line
	}
	s.joined = append(s.joined[:0], part...)
	for continued {
		line, _ = s.Next()
		part, continued = cutContinuation(line)
		s.joined = append(append(s.joined, ' '), part...)
	}
	return s.joined
}

// cutContinuation ignores a backslash in a comment, which is most likely the end of a Windows path.
func cutContinuation(line text.Words) ([]byte, bool) {
	part, ok := bytes.CutSuffix(line.Trimmed(), []byte(`\`))
	return part, ok && !bytes.Contains(part, []byte(" #"))
}

// more reports whether there is another argument before a comment.
func more(w *text.Words) bool { return w.More() && (*w)[0] != '#' }

// name returns the rest of a statement as one name. It may have spaces and quotes, and a # that
// does not stand alone: 3ds Max calls its materials "Material #25".
func name(w text.Words) string {
	rest := w.Trimmed()
	for i := 1; i < len(rest); i++ {
		if rest[i] == '#' && rest[i-1] <= ' ' && (i+1 == len(rest) || rest[i+1] <= ' ') {
			rest = bytes.TrimSpace(rest[:i])
		}
	}
	if n := len(rest); n >= 2 && rest[0] == '"' && bytes.IndexByte(rest[1:], '"') == n-2 {
		rest = rest[1 : n-1]
	}
	return string(rest)
}

// numbers reads up to len(dst) numbers, and returns how many there were. It reads on past a number
// that is not finite, which becomes NaN, and then returns a text.ErrNotFinite.
func numbers(w *text.Words, dst []float32) (n int, notFinite error) {
	for ; n < len(dst) && more(w); n++ {
		var err error
		if dst[n], err = w.Float(); err == nil {
			continue
		}
		if !errors.Is(err, text.ErrNotFinite) {
			return n, err
		}
		notFinite = err
	}
	return n, notFinite
}
