package precompile

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/vkrt/vkrt/shaders"
)

// folder lists the files that matter below one folder. Their paths are within root.
type folder struct {
	dir    string // as the user gave it
	root   fs.FS  // all that an #include may reach
	prefix string // the folder's own path within root

	shaders []string
	glsl    []string // kernels and includes
	outputs []string
}

func openFolder(dir string) (*folder, error) {
	if err := CheckFolder(dir); err != nil {
		return nil, err
	}
	root, prefix, err := findRoot(dir)
	if err != nil {
		return nil, err
	}
	f := &folder{dir: dir, root: os.DirFS(root), prefix: prefix}
	return f, fs.WalkDir(f.root, prefix, f.visit)
}

// CheckFolder reports why dir is not a folder.
func CheckFolder(dir string) error {
	info, err := os.Stat(dir)
	if err == nil && !info.IsDir() {
		return fmt.Errorf("%q is not a folder; give the folder that holds it", dir)
	}
	return err
}

// findRoot returns the Go module around dir, or else the whole volume, and dir's path within it.
func findRoot(dir string) (root, prefix string, err error) {
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return "", "", err
	}
	for root = absolute; root != filepath.Dir(root); root = filepath.Dir(root) {
		if _, err := os.Stat(filepath.Join(root, "go.mod")); err == nil {
			break
		}
	}
	prefix, err = filepath.Rel(root, absolute)
	return root, filepath.ToSlash(prefix), err
}

// visit leaves out hidden files and folders, and testdata, as the go command does.
func (f *folder) visit(file string, entry fs.DirEntry, err error) error {
	if err != nil || file == f.prefix {
		return err
	}
	hidden := strings.HasPrefix(entry.Name(), ".")
	source, isSPIRV := strings.CutSuffix(file, ".spv")
	switch {
	case entry.IsDir() && (hidden || entry.Name() == "testdata"):
		return fs.SkipDir
	case entry.IsDir() || hidden:
	case isSPIRV && shaders.IsSource(source):
		f.outputs = append(f.outputs, file)
	case shaders.IsSource(file):
		f.shaders = append(f.shaders, file)
	case path.Ext(file) == ".glsl":
		f.glsl = append(f.glsl, file)
	}
	return nil
}
