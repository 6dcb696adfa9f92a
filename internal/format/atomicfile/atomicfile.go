// Package atomicfile replaces a file so that it is always whole: the old
// content or the new, never a part of either.
package atomicfile

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

var (
	errNoName = errors.New("the file name is empty")
	errFolder = errors.New("it is a folder; name a file in it")
)

// Write gives path the content that write produces. If write or the disk
// fails, an existing file is untouched and nothing is left behind.
//
// An existing file keeps its permissions, and a symbolic link keeps pointing
// at it. A device or a pipe cannot be replaced, so it is written in place.
// The writer is buffered. An error of write's own is returned as it is.
func Write(path string, write func(io.Writer) error) error {
	to, err := locate(path)
	switch {
	case err != nil:
	case to.isStream:
		err = to.stream(write)
	default:
		err = to.replace(write)
	}
	if own, ok := errors.AsType[contentError](err); ok {
		return own.error
	}
	return describe(path, err)
}

// Check reports why Write could not create or replace path, and changes
// nothing. Call it before long work whose result would otherwise be lost.
func Check(path string) error {
	to, err := locate(path)
	// Opening a named pipe would wait for its reader, and closing it would end the stream.
	if err != nil || to.isStream {
		return describe(path, err)
	}
	temp, err := to.createTemp()
	if err == nil {
		discard(temp)
	}
	return describe(path, err)
}

func describe(path string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot write %q: %w", path, err)
}

// cause drops the name from an error of package os, where it would be that of
// the temporary file, which means nothing to the user.
func cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		return linkErr.Err
	}
	return err
}

// target is where the bytes go, after symbolic links.
type target struct {
	path     string
	existing fs.FileInfo // nil for a new file
	isStream bool
}

func locate(path string) (target, error) {
	if path == "" {
		return target{}, errNoName
	}
	existing, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return target{path: followLinks(path)}, nil
	case err != nil:
		return target{}, cause(err)
	case existing.IsDir():
		return target{}, errFolder
	}
	resolved := followLinks(path)
	if !existing.Mode().IsRegular() || isDescriptor(resolved) {
		return target{path: path, isStream: true}, nil
	}
	// A rename asks only the folder's permission, and would replace a read-only file.
	probe, err := os.OpenFile(resolved, os.O_WRONLY, 0)
	if err != nil {
		return target{}, cause(err)
	}
	return target{path: resolved, existing: existing}, probe.Close()
}

// isDescriptor reports whether path stands for a file that is already open, as
// /dev/stdout does. Replacing that would cut off whoever opened it.
func isDescriptor(path string) bool {
	return strings.HasPrefix(path, "/dev/fd/") || strings.HasPrefix(path, "/proc/")
}

// followLinks, unlike filepath.EvalSymlinks, also follows a link to a file that
// does not exist yet. Paths are not cleaned, as ".." may follow a linked folder.
func followLinks(path string) string {
	const maxLinks = 255
	for range maxLinks {
		next, err := os.Readlink(path)
		if err != nil || isDescriptor(path) {
			break
		}
		if !filepath.IsAbs(next) {
			folder, _ := filepath.Split(path)
			next = folder + next
		}
		path = next
	}
	return path
}

func (t target) stream(write func(io.Writer) error) error {
	file, err := os.OpenFile(t.path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return cause(err)
	}
	if err := fill(file, write); err != nil {
		_ = file.Close() // the first error is the cause
		return err
	}
	return cause(file.Close())
}

func (t target) replace(write func(io.Writer) error) error {
	temp, err := t.createTemp()
	if err != nil {
		return err
	}
	defer discard(temp)
	if err := fill(temp, write); err != nil {
		return err
	}
	// Some file systems report a full disk only now.
	if err := temp.Sync(); err != nil {
		return cause(err)
	}
	if err := temp.Close(); err != nil {
		return cause(err)
	}
	if err := os.Rename(temp.Name(), t.path); err != nil {
		return cause(err)
	}
	syncFolder(t.path)
	return nil
}

// syncFolder makes a file's new name survive a power cut, on the systems that can sync a folder.
func syncFolder(path string) {
	folder, _ := filepath.Split(path)
	if dir, err := os.Open(cmp.Or(folder, ".")); err == nil {
		_ = dir.Sync()
		_ = dir.Close()
	}
}

// createTemp makes an empty file beside the target, with the target's
// permissions. os.CreateTemp would not let the umask choose a new file's.
func (t target) createTemp() (*os.File, error) {
	mode := fs.FileMode(0o666)
	if t.existing != nil {
		mode = t.existing.Mode().Perm()
	}
	folder, name := filepath.Split(t.path)
	temp, err := os.OpenFile(folder+tempPrefix(name)+rand.Text(), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return nil, fmt.Errorf("folder %q: %w", filepath.Dir(t.path), cause(err))
	}
	if t.existing != nil {
		_ = temp.Chmod(mode) // undoes the umask; fails on file systems that have no modes
	}
	return temp, nil
}

// discard removes a temporary file. After the rename it has nothing to do.
func discard(temp *os.File) {
	_ = temp.Close()
	_ = os.Remove(temp.Name())
}

// contentError is a failure to produce the content, for which the file is not to blame.
type contentError struct{ error }

func fill(file *os.File, write func(io.Writer) error) error {
	to := &watched{file: file}
	buffered := bufio.NewWriterSize(to, 64<<10)
	if err := write(buffered); err != nil {
		return cmp.Or[error](to.failure, contentError{err})
	}
	return buffered.Flush()
}

// watched is a file that remembers its write error, without its name.
type watched struct {
	file    *os.File
	failure error
}

func (w *watched) Write(p []byte) (int, error) {
	n, err := w.file.Write(p)
	w.failure = cause(err)
	return n, w.failure
}
