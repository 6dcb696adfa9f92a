package shaders

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"strconv"
	"strings"
)

// CompileError is a mistake in GLSL source: the first that the compiler found in one shader.
type CompileError struct {
	Shader  string // the file that was being compiled
	File    string // the file with the mistake: Shader, or one that it includes
	Line    int    // from 1; 0 if the mistake has no line, as with a missing main
	Message string
	Log     string // every message of the compiler, one a line
}

// Error returns "file:line: message".
func (e *CompileError) Error() string {
	if e.Line == 0 {
		return e.File + ": " + e.Message
	}
	return fmt.Sprintf("%s:%d: %s", e.File, e.Line, e.Message)
}

var (
	// glslang prints "ERROR: file:3: text", and glslc "file:3: error: text".
	located = regexp.MustCompile(`^(?:(?:ERROR|WARNING): )?([^ :]+):(?:(\d+):)? (?:error: |warning: )?(.*)$`)
	summary = regexp.MustCompile(`compilation terminated|compilation errors?\.|(errors?|warnings?) generated|not generated for failed`)
	problem = regexp.MustCompile(problemMark + `(\d+)`)
)

// explain turns a failed compiler's output into an error in the caller's terms.
func (w *workspace) explain(shader *sourceFile, wrapper []string, output string) *CompileError {
	var first *CompileError
	var log []string
	for text := range strings.Lines(output) {
		text = strings.TrimSpace(text)
		if text == "" || summary.MatchString(text) || strings.HasSuffix(text, wrapperMark+path.Ext(shader.name)) {
			continue
		}
		e := w.locate(shader, wrapper, text)
		switch {
		case strings.HasPrefix(text, "WARNING: ") || strings.Contains(text, ": warning: "):
			e.Message = "warning: " + e.Message
		case first == nil:
			first = e
		}
		log = append(log, e.Error())
	}
	first = cmp.Or(first, &CompileError{Shader: shader.name, File: shader.name, Message: "the compiler failed: " + strings.TrimSpace(output)})
	first.Log = strings.Join(log, "\n")
	return first
}

// locate reads one message of the compiler.
func (w *workspace) locate(shader *sourceFile, wrapper []string, text string) *CompileError {
	e := &CompileError{Shader: shader.name, File: shader.name, Message: strings.TrimPrefix(text, "ERROR: ")}
	if parts := located.FindStringSubmatch(text); parts != nil {
		line, _ := strconv.Atoi(parts[2]) // 0 if there is none
		switch f := w.staged[strings.ToLower(path.Clean(strings.ReplaceAll(parts[1], `\`, "/")))]; {
		case f != nil:
			e.File, e.Line, e.Message = f.name, line, parts[3]
		case !strings.Contains(parts[1], wrapperMark):
			if line > 0 { // named by the source's own #line
				e.File, e.Line, e.Message = parts[1], line, parts[3]
			}
		case line == 1:
			e.Line, e.Message = shader.versionLine, parts[3]
		case line > 1 && line <= len(wrapper):
			e.Message = fmt.Sprintf("%s (in %q)", parts[3], wrapper[line-1])
		default:
			e.Message = parts[3]
		}
	}
	e.Message = strings.TrimSpace(strings.TrimPrefix(e.Message, "'' :"))
	switch { // these come with no place, or with one in the wrapper file
	case e.Line != 0:
	case strings.Contains(e.Message, "unexpected end of file"):
		e.Line = shader.lastLine
	case strings.Contains(e.Message, "version not supported"):
		e.Line = shader.versionLine
	}
	if parts := problem.FindStringSubmatch(e.Message); parts != nil {
		if i, err := strconv.Atoi(parts[1]); err == nil && i < len(w.problems) {
			e.Message = w.problems[i]
		}
	}
	return e
}
