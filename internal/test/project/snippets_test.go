package project

import (
	"errors"
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"strings"
	"testing"
)

// standard lists the packages, besides ours, that a fragment may use without importing them.
var standard = strings.Fields(`bytes cmp context embed encoding/binary errors fmt image image/color image/png io io/fs log log/slog
	maps math math/rand/v2 os os/signal path/filepath runtime slices strings sync testing time unsafe`)

// checker type-checks snippets against the compiled packages.
type checker struct {
	files    *token.FileSet
	importer types.Importer
	imports  string
}

func newChecker(t *testing.T) *checker {
	t.Helper()
	paths := append([]string{}, standard...)
	for _, layer := range layers {
		paths = append(paths, module+layer)
	}
	c := &checker{files: token.NewFileSet()}
	compiled := map[string]string{}
	// With -e, a machine that cannot build package window fails only the snippets that use it.
	for _, p := range goList(t, append([]string{"-e", "-export", "-deps"}, paths...)...) {
		compiled[p.ImportPath] = p.Export
	}
	for _, path := range paths {
		if compiled[path] != "" || path == "unsafe" {
			c.imports += fmt.Sprintf("import %q\n", path)
		}
	}
	c.importer = importer.ForCompiler(c.files, "gc", func(path string) (io.ReadCloser, error) { return os.Open(compiled[path]) })
	return c
}

// parse takes a snippet as a whole file, as top-level declarations, or else as the body of a function.
func (c *checker) parse(s snippet) (file *ast.File, isWhole bool, err error) {
	code := fmt.Sprintf("//line %s:%d\n%s", s.page, s.line, s.code)
	if _, err := parser.ParseFile(c.files, "", code, parser.PackageClauseOnly); err == nil {
		file, err = parser.ParseFile(c.files, "", code, 0)
		return file, true, err
	}
	head := fmt.Sprintf("package snippet\n%s//line %s:%d\n%s\n", c.imports, s.page, max(s.line-2, 1), s.declarations)
	head += "var (ctx context.Context; dev *vk.Device)\n"
	if file, err = parser.ParseFile(c.files, "", head+code, 0); err != nil {
		file, err = parser.ParseFile(c.files, "", head+"func _() error {\n"+code+"return nil\n}\n", 0)
	}
	return file, false, err
}

func (c *checker) check(s snippet) error {
	file, isWhole, err := c.parse(s)
	if err != nil {
		return err
	}
	var mistakes []error
	config := types.Config{Importer: c.importer, Error: func(err error) {
		// A fragment may stop before it has used all that it made.
		if isWhole || !strings.Contains(err.Error(), "and not used") {
			mistakes = append(mistakes, err)
		}
	}}
	_, _ = config.Check("snippet", c.files, []*ast.File{file}, nil) // config.Error has seen them all
	return errors.Join(mistakes...)
}

func TestSnippetsCompile(t *testing.T) {
	c := newChecker(t)
	t.Run("mistakes are found", func(t *testing.T) {
		for text, want := range map[string]string{
			"```go\ndev.Close()\ndev.Explode()\n```\n":                                  "a.md:3: dev.Explode undefined",
			"```go\npackage main\nimport \"os\"\n```\n":                                 "not used",
			"```go\nif {\n```\n":                                                        "a.md:2",
			"<!-- go: var n string -->\n```go\nvk.NewImage(dev, n, 1, vk.RGBA8)\n```\n": "cannot use n",
		} {
			if err := c.check(parsePage("a.md", text).snippets[0]); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%q: got %v, want %q", text, err, want)
			}
		}
	})
	for _, p := range manual(t) {
		for _, s := range p.snippets {
			if err := c.check(s); err != nil {
				t.Error(err)
			}
		}
	}
}
