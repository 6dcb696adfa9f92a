package shaders

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
)

// workspace is a temporary folder with the shaders and all that they include.
//
// Every #include is resolved here and rewritten, so the compiler reads no
// other file. One that fails becomes an #error, which leaves it to the
// compiler to know whether the conditions around it hold.
type workspace struct {
	dir      string
	sources  sources
	files    map[string]*sourceFile // by the caller's path
	staged   map[string]*sourceFile // by the path in dir, in lower case as some systems ignore it
	problems []string               // what each #error stands for
}

type sourceFile struct {
	name, staged string
	version      string // its #version directive
	versionLine  int
	lastLine     int
	optimize     bool // it has the pragma for that, itself or through an include
	open         bool // it is being staged
	cyclic       bool // it was included while it was open
}

const (
	// wrapperMark ends the name of the file that the compiler is given. No staged name has it.
	wrapperMark = "+main"
	// problemMark, followed by an index into problems, is the text of an #error.
	problemMark = "vkrt_problem_"
	// maxIncludeDepth is reached only through linked folders that contain themselves.
	maxIncludeDepth = 200
	// maxSelfNesting is how often a file may be open at once. Include guards keep it to two.
	maxSelfNesting = 8
)

var (
	versionDirective = regexp.MustCompile(`^#\s*version\b`)
	optimizePragma   = regexp.MustCompile(`^#\s*pragma\s+vkrt_optimize$`)
	includeDirective = regexp.MustCompile(`^#\s*include\b\s*(?:"([^"]+)"$|<([^>]+)>$)?`)
)

func newWorkspace(dir string, s sources) *workspace {
	return &workspace{dir: dir, sources: s, files: map[string]*sourceFile{}, staged: map[string]*sourceFile{}}
}

// add stages a shader and its includes.
func (w *workspace) add(file string) error {
	text, err := w.sources.read(file)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrNotFound, err)
	}
	_, err = w.stage(file, text, 0)
	return err
}

func (w *workspace) stage(file, text string, depth int) (*sourceFile, error) {
	if f, ok := w.files[file]; ok {
		f.cyclic = f.cyclic || f.open
		return f, nil
	}
	f := &sourceFile{name: file, staged: safePath(file), version: "#version 460", open: true}
	for w.staged[strings.ToLower(f.staged)] != nil {
		f.staged += "%"
	}
	w.files[file], w.staged[strings.ToLower(f.staged)] = f, f
	if strings.Contains(text, "\x00") {
		text = w.problem("the file has NUL bytes; save it as UTF-8 text")
	}
	text, err := w.rewrite(f, normalize(text), depth)
	if err != nil {
		return nil, err
	}
	f.open = false
	if f.cyclic {
		text = w.limitNesting(text)
	}
	return f, w.write(f.staged, text)
}

// rewrite moves the #version out of a file and points its includes at staged files.
func (w *workspace) rewrite(f *sourceFile, text string, depth int) (string, error) {
	var out strings.Builder
	first := true
	for line := range sourceLines(text) {
		include := includeDirective.FindStringSubmatch(line.code)
		switch {
		case first && versionDirective.MatchString(line.code):
			f.version, f.versionLine = line.code, line.number
			out.WriteString(line.replace(""))
		case include != nil:
			directive, err := w.include(f, include[1]+include[2], depth)
			if err != nil {
				return "", err
			}
			out.WriteString(line.replace(directive))
		default:
			f.optimize = f.optimize || optimizePragma.MatchString(line.code)
			out.WriteString(line.raw)
		}
		first, f.lastLine = first && line.code == "", line.number
	}
	return out.String(), nil
}

// include returns the directive that stands for an #include of name.
func (w *workspace) include(from *sourceFile, name string, depth int) (string, error) {
	if name == "" {
		return w.problem(`#include needs one name in quotes, such as "common.glsl"`), nil
	}
	if depth >= maxIncludeDepth {
		return "", fmt.Errorf("%w: includes nest more than %d deep at %q", ErrInvalid, maxIncludeDepth, from.name)
	}
	file, text, unresolved := w.sources.resolve(from.name, name)
	if unresolved != nil {
		return w.problem(unresolved.Error()), nil // reported only if the directive is reached
	}
	to, err := w.stage(file, text, depth+1)
	if err != nil {
		return "", err
	}
	from.optimize = from.optimize || to.optimize
	relative, err := filepath.Rel(filepath.FromSlash(path.Dir(from.staged)), filepath.FromSlash(to.staged))
	return `#include "` + filepath.ToSlash(relative) + `"`, err
}

func (w *workspace) problem(message string) string {
	w.problems = append(w.problems, message)
	return fmt.Sprintf("#error %s%d", problemMark, len(w.problems)-1)
}

// limitNesting counts in macros how often a file is open, because glslang
// follows a cycle of includes until memory runs out. glslc goes on after an
// #error, so from then on the text of such files is left out.
func (w *workspace) limitNesting(text string) string {
	failure := w.problem("the file includes itself, directly or not; give it an include guard")
	level := func(n int) string { return fmt.Sprintf("VKRT_NESTED_%d_%d", len(w.problems), n) }
	var enter, leave strings.Builder
	enter.WriteString("#if 0\n")
	leave.WriteString("#if 0\n")
	for n := range maxSelfNesting {
		fmt.Fprintf(&enter, "#elif !defined(%[1]s)\n#define %[1]s\n", level(n))
		fmt.Fprintf(&leave, "#elif defined(%[1]s)\n#undef %[1]s\n", level(maxSelfNesting-1-n))
	}
	enter.WriteString("#else\n#define VKRT_NESTED_TOO_DEEP\n#line 1\n" + failure + "\n#endif\n")
	return enter.String() + "#ifndef VKRT_NESTED_TOO_DEEP\n#line 1\n" + text + "#endif\n" + leave.String() + "#endif\n"
}

func (w *workspace) write(staged, text string) error {
	file := filepath.Join(w.dir, filepath.FromSlash(staged))
	if err := os.MkdirAll(filepath.Dir(file), 0o700); err != nil {
		return err
	}
	return os.WriteFile(file, []byte(text), 0o600)
}

var (
	unsafeInName = regexp.MustCompile(`^-|[^A-Za-z0-9_.-]|\.$`)
	deviceName   = regexp.MustCompile(`(?i)^(con|prn|aux|nul|com\d|lpt\d)(\.|$)`) // on Windows
)

// safePath leaves ordinary paths alone, for the sake of debug symbols, and
// escapes whatever a command line, a directive or a file system gives meaning to.
func safePath(file string) string {
	const longest = 120
	parts := strings.Split(file, "/")
	for i, part := range parts {
		parts[i] = unsafeInName.ReplaceAllStringFunc(part, func(s string) string { return fmt.Sprintf("%%%X", s) })
		if len(parts[i]) > longest || deviceName.MatchString(part) {
			parts[i] = fmt.Sprintf("%%%x", sha256.Sum256([]byte(part)))
		}
	}
	return strings.Join(parts, "/")
}
