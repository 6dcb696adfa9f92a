package source

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"syscall"
)

// Folder is the part of a file system that a model may read. Paths in it have forward slashes.
// It is not safe for concurrent use.
type Folder struct {
	open func(name string) (fs.File, error)
	stat func(name string) (fs.FileInfo, error)

	bounded  bool   // paths must satisfy fs.ValidPath
	dir      string // the confining folder as the user gave it, or the archive
	root     *os.Root
	listings map[string]*listing
}

// If a pipe takes a file's place between the check and the opening, this keeps the opening from waiting.
const openFlags = os.O_RDONLY | syscall.O_NONBLOCK

// Anywhere returns the operating system's whole file system.
func Anywhere() *Folder {
	return &Folder{
		open: func(name string) (fs.File, error) { return os.OpenFile(name, openFlags, 0) }, //nolint:gosec // Opening the user's file is the purpose.
		stat: os.Stat,
	}
}

// InFS returns fsys.
func InFS(fsys fs.FS) *Folder {
	return &Folder{
		bounded: true,
		open:    fsys.Open,
		stat:    func(name string) (fs.FileInfo, error) { return fs.Stat(fsys, name) },
	}
}

// InArchive returns fsys, which is the inside of the named archive.
func InArchive(name string, fsys fs.FS) *Folder {
	d := InFS(fsys)
	d.dir = name
	return d
}

// Confined returns dir, which no path or symbolic link can leave, and the path in it of the file
// that the operating system knows as name.
func Confined(dir, name string) (*Folder, string, error) {
	absDir, dirErr := realPath(dir)
	parent, parentErr := realPath(filepath.Dir(name))
	if err := errors.Join(dirErr, parentErr); err != nil {
		return nil, "", fmt.Errorf("confining %s to %s: %w", name, dir, err)
	}
	inside, err := filepath.Rel(absDir, filepath.Join(parent, filepath.Base(name)))
	if err != nil || !filepath.IsLocal(inside) {
		return nil, "", Place{File: name}.Errorf(ErrForbidden, "it is outside %s, to which loading is confined", dir)
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		return nil, "", fmt.Errorf("confining %s: %w", name, err)
	}
	return &Folder{
		bounded: true, dir: dir, root: root,
		open: func(name string) (fs.File, error) { return root.OpenFile(name, openFlags, 0) },
		stat: root.Stat,
	}, filepath.ToSlash(inside), nil
}

func realPath(name string) (string, error) {
	abs, err := filepath.Abs(name)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(abs)
}

// Close releases the folder.
func (d *Folder) Close() {
	if d.root != nil {
		_ = d.root.Close() // Nothing was written.
	}
}

// Open opens the regular file with exactly that name. The error does not repeat the name.
func (d *Folder) Open(name string) (*File, error) {
	f := &File{Name: name, folder: d, path: name}
	if d.dir != "" {
		f.Name = filepath.Join(d.dir, name)
	}
	if d.bounded && !fs.ValidPath(name) {
		return nil, d.outside()
	}
	// Opening a device can have effects, so look first.
	if err := regular(d.stat(name)); err != nil {
		return nil, d.cause(err)
	}
	opened, err := d.open(name)
	if err == nil {
		err = f.adopt(opened)
	}
	if err != nil {
		return nil, d.cause(err)
	}
	return f, nil
}

func (d *Folder) outside() error {
	if d.dir == "" {
		return &placedError{ErrForbidden, "it is outside the file system that the model is read from"}
	}
	return &placedError{ErrForbidden, fmt.Sprintf("it leads outside %s, to which loading is confined", d.dir)}
}

func (d *Folder) cause(err error) error {
	pathErr, ok := errors.AsType[*fs.PathError](err)
	if !ok {
		return err
	}
	if d.root != nil {
		// Package os does not export its error for an escape, but gives the same one for "..".
		if _, escape := d.root.Stat(".."); errors.Is(escape, pathErr.Err) {
			return d.outside()
		}
	}
	return pathErr.Err
}

// join resolves ref against the folder of the file at from.
func (d *Folder) join(from, ref string) string {
	if path.IsAbs(ref) || filepath.IsAbs(ref) {
		return ref
	}
	dir, _ := path.Split(from)
	if d.bounded {
		return path.Join(dir, ref)
	}
	// Not cleaned: if dir ends in a symbolic link, only the operating system knows where ".." leads.
	if ref = path.Clean(ref); dir == "" {
		return ref
	}
	return dir + ref
}
