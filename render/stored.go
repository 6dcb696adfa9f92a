package render

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"unsafe"
)

// These are the reasons to refuse a checkpoint or a part. Such a file is never changed.
var (
	// ErrMismatch means that a file is of another scene or other settings, or that a part repeats another's samples.
	ErrMismatch = errors.New("the samples do not belong together")
	// ErrUnreadable means that a file is damaged, is no checkpoint or part at all, or has a newer version.
	ErrUnreadable = errors.New("the samples cannot be read")
)

var errChecksum = errors.New("its checksum does not match")

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func damaged(path string, cause error) error {
	if _, ok := errors.AsType[*fs.PathError](cause); ok { // the disk is to blame, and not the content
		return cause
	}
	return fmt.Errorf("%w: %q is damaged: %w", ErrUnreadable, path, cause)
}

func tooNew(path string, version, known int) error {
	return fmt.Errorf("%w: %q has format version %d, and this program reads up to version %d; use a newer one", ErrUnreadable, path, version, known)
}

// openRegular refuses a pipe before it opens it, because that would wait for a writer.
func openRegular(path string) (file *os.File, size int64, err error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, 0, err
	}
	if !info.Mode().IsRegular() {
		return nil, 0, fmt.Errorf("%w: %q is not a regular file", ErrUnreadable, path)
	}
	file, err = os.Open(path)
	return file, info.Size(), err
}

// reinterpret returns the memory of a slice of numbers as one of narrower numbers. Every supported system is little-endian.
func reinterpret[To uint8 | uint32, From any](from []From) []To {
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(from))), uintptr(len(from))*unsafe.Sizeof(*new(From))/unsafe.Sizeof(To(0)))
}
