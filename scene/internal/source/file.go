package source

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"path/filepath"
	"strings"
)

// File is a regular file, open for reading. Its contents end at the size that it had when opened.
// ReadAt is safe for concurrent use.
type File struct {
	Name string // for messages
	Size int64

	data   io.ReaderAt
	closer io.Closer
	folder *Folder
	path   string // in folder
}

// Memory returns a file with the given contents, which can refer to no other.
func Memory(name string, data []byte) *File {
	return &File{Name: name, Size: int64(len(data)), data: bytes.NewReader(data)}
}

// Section returns a view of size bytes from offset, valid while f is open.
func (f *File) Section(offset, size int64) *File {
	return &File{Name: f.Name, Size: size, data: io.NewSectionReader(f.data, offset, size)}
}

// Unpacked returns a file that has f's name and neighbours, and other contents.
func (f *File) Unpacked(data io.ReaderAt, size int64) *File {
	return &File{Name: f.Name, Size: size, data: data, folder: f.folder, path: f.path}
}

// SplitName returns the stem of a file's name, and its extension in lower case. A last ".gz" does not count.
func SplitName(name string) (stem, extension string) {
	name = filepath.Base(name)
	if last := filepath.Ext(name); strings.EqualFold(last, ".gz") {
		name = strings.TrimSuffix(name, last)
	}
	extension = filepath.Ext(name)
	return strings.TrimSuffix(name, extension), strings.ToLower(extension)
}

// Place returns the place that is the whole file.
func (f *File) Place() Place { return Place{File: f.Name} }

// Reader returns a new reader of the whole file.
func (f *File) Reader() *io.SectionReader { return io.NewSectionReader(f.data, 0, f.Size) }

// Fill reads all of p from offset.
func (f *File) Fill(p []byte, offset int64) error {
	n, err := f.data.ReadAt(p, offset)
	switch {
	case n == len(p):
		return nil
	case errors.Is(err, io.EOF):
		return f.Place().Malformed("the file is cut short: it ends before byte %d", offset+int64(len(p)))
	}
	return f.Place().Wrap(err)
}

// Head returns the first n bytes, or as many as there are.
func (f *File) Head(n int) ([]byte, error) {
	head := make([]byte, min(int64(n), f.Size))
	return head, f.Fill(head, 0)
}

// Bytes returns a copy of the whole file.
func (f *File) Bytes() ([]byte, error) {
	data := make([]byte, f.Size)
	return data, f.Fill(data, 0)
}

// Close releases the file. Nothing was written, so nothing can fail.
func (f *File) Close() {
	if f.closer != nil {
		_ = f.closer.Close()
		f.closer = nil
	}
}

// adopt takes over opened, and closes it on failure.
func (f *File) adopt(opened fs.File) (err error) {
	f.closer = opened
	defer func() {
		if err != nil {
			f.Close()
		}
	}()
	info, err := opened.Stat()
	if err := regular(info, err); err != nil {
		return err
	}
	f.Size = info.Size()
	if at, ok := opened.(io.ReaderAt); ok {
		f.data = at
		return nil
	}
	// A file in an archive can only be read in order, and its stated size is not to be trusted.
	data, err := io.ReadAll(io.LimitReader(opened, f.Size))
	f.data, f.Size = bytes.NewReader(data), int64(len(data))
	return err
}

func regular(info fs.FileInfo, err error) error {
	switch {
	case err != nil:
		return err
	case info.IsDir():
		return &placedError{ErrForbidden, "it is a folder, not a file"}
	case !info.Mode().IsRegular():
		return &placedError{ErrForbidden, "it is a device, a pipe or a socket, and only regular files are read"}
	}
	return nil
}

// External reports whether f is a whole file in a file system, which its Name identifies.
func (f *File) External() bool { return f.folder != nil }
