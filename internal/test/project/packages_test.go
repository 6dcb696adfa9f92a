package project

import (
	"bytes"
	"encoding/json"
	"go/ast"
	"go/doc"
	"go/parser"
	"go/token"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const (
	root   = "../../.."
	module = "github.com/vkrt/vkrt/"
)

// layers lists the public packages. Each may depend only on those before it.
var layers = []string{"vk/raw", "vk", "shaders", "sbt", "as", "pipeline", "scene", "raycast", "render", "imagetest", "window"}

// listed is a package as go list describes it.
type listed struct {
	ImportPath, Name, Dir, Doc, Export           string
	Imports, Deps                                []string
	CgoFiles, GoFiles, TestGoFiles, XTestGoFiles []string
}

// path is the import path within the module.
func (p listed) path() string { return strings.TrimPrefix(p.ImportPath, module) }

func (p listed) isPublic() bool {
	return p.Name != "main" && !slices.Contains(strings.Split(p.path(), "/"), "internal") && len(p.GoFiles)+len(p.CgoFiles) > 0
}

func goList(t *testing.T, args ...string) (packages []listed) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "go", append([]string{"list", "-json"}, args...)...)
	cmd.Dir, cmd.Stderr = root, t.Output()
	cmd.Env = append(os.Environ(), "CGO_ENABLED=1", "GOGC=100")
	output, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	for decoder := json.NewDecoder(bytes.NewReader(output)); decoder.More(); {
		var p listed
		if err := decoder.Decode(&p); err != nil {
			t.Fatal(err)
		}
		packages = append(packages, p)
	}
	return packages
}

// within returns those of the import paths that are in the module, without its prefix.
func within(paths []string) (ours []string) {
	for _, path := range paths {
		if rest, ok := strings.CutPrefix(path, module); ok {
			ours = append(ours, rest)
		}
	}
	return ours
}

// Indirect dependencies count too, so that no internal package can turn the direction round.
func TestImportsPointUp(t *testing.T) {
	var public []string
	for _, p := range goList(t, "./...") {
		if !p.isPublic() {
			continue
		}
		public = append(public, p.path())
		for _, dependency := range within(p.Deps) {
			if slices.Index(layers, dependency) > slices.Index(layers, p.path()) {
				t.Errorf("%s depends on %s, which comes after it", p.path(), dependency)
			}
		}
	}
	if want := slices.Sorted(slices.Values(layers)); !slices.Equal(public, want) {
		t.Errorf("the public packages are %q, want %q", public, want)
	}
}

func TestSomePackagesNeverTouchADevice(t *testing.T) {
	for _, p := range goList(t, "./shaders", "./sbt", "./scene", "./imagetest") {
		if slices.Contains(within(p.Deps), "vk/raw") {
			t.Errorf("%s depends on vk/raw", p.path())
		}
	}
}

func TestProgramsUseThePublicAPI(t *testing.T) {
	// These do arithmetic or read and write files, and know nothing of Vulkan.
	forRTDemo := []string{
		"internal/geom", "internal/device/pace", "internal/digest",
		"internal/format/apng", "internal/format/atomicfile", "internal/format/imagefile", "internal/format/textfile",
	}
	for _, p := range goList(t, "./cmd/...", "./examples/...") {
		for _, imported := range within(p.Imports) {
			isOwn := strings.HasPrefix(p.path(), "cmd/rtdemo") &&
				(strings.HasPrefix(imported, "cmd/rtdemo/internal/") || slices.Contains(forRTDemo, imported))
			if !isOwn && !slices.Contains(layers, imported) {
				t.Errorf("%s imports %s", p.path(), imported)
			}
		}
	}
}

func TestRenderUsesThePublicDeviceAPI(t *testing.T) {
	for _, imported := range within(goList(t, "./render")[0].Imports) {
		if imported == "internal/device/gpu" || imported == "vk/raw" {
			t.Errorf("render imports %s", imported)
		}
	}
}

// That the rest builds without cgo is shown by the cross builds of .ci/run.
func TestOnlyWindowsNeedCgo(t *testing.T) {
	for _, p := range goList(t, "./...") {
		needsCgo := len(p.CgoFiles) > 0 || slices.ContainsFunc(p.Deps, func(path string) bool { return strings.Contains(path, "/glfw") })
		hasWindow := p.path() == "window" || !p.isPublic() && slices.Contains(within(p.Deps), "window")
		if needsCgo && !hasWindow {
			t.Errorf("%s needs cgo, other than through package window", p.path())
		}
	}
}

func TestPublicPackagesHaveACommentAndAnExample(t *testing.T) {
	for _, p := range goList(t, "./...") {
		if !p.isPublic() {
			continue
		}
		if !strings.HasPrefix(p.Doc, "Package "+p.Name+" ") {
			t.Errorf("%s has no package comment", p.path())
		}
		var files []*ast.File
		for _, name := range slices.Concat(p.TestGoFiles, p.XTestGoFiles) {
			file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(p.Dir, name), nil, parser.ParseComments)
			if err != nil {
				t.Fatal(err)
			}
			files = append(files, file)
		}
		if len(doc.Examples(files...)) == 0 {
			t.Errorf("%s has no example", p.path())
		}
	}
}
