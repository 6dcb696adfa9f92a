package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

// A limit on file size fails a write half way, as a full disk does, and needs no privilege.
func TestFullDiskKeepsTheOldFile(t *testing.T) {
	path := oldFile(t)
	var limit syscall.Rlimit
	must(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &limit))
	for _, content := range []string{large, large[:1<<17+1]} { // the second fails only when the buffer is flushed
		must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 1 << 17, Max: limit.Max}))
		err := Write(path, text(content))
		must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit))
		if want := fmt.Sprintf("cannot write %q: file too large", path); !errors.Is(err, syscall.EFBIG) || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
		checkAlone(t, path, "old")
	}
}

func TestPermissions(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0o027))
	existing := oldFile(t)
	must(t, os.Chmod(existing, 0o606))
	for path, want := range map[string]fs.FileMode{existing: 0o606, existing + ".new": 0o640} {
		must(t, Write(path, text("new")))
		info, err := os.Stat(path)
		must(t, err)
		if info.Mode() != want {
			t.Errorf("%s has mode %v, want %v", path, info.Mode(), want)
		}
	}
}

func TestLinksAreWrittenThrough(t *testing.T) {
	existing := oldFile(t)
	for _, target := range []string{existing, existing + ".new"} {
		link := target + ".link"
		must(t, os.Symlink(filepath.Base(target), link))
		must(t, Write(link, text("new")))
		checkContent(t, target, "new")
		if _, err := os.Readlink(link); err != nil {
			t.Errorf("the link was replaced: %v", err)
		}
	}
}

func TestLoopOfLinksIsRefused(t *testing.T) {
	loop := filepath.Join(t.TempDir(), "loop")
	must(t, os.Symlink("loop", loop))
	if err := Write(loop, text("new")); !errors.Is(err, syscall.ELOOP) {
		t.Errorf("got %v, want %v", err, syscall.ELOOP)
	}
}

func TestPipeIsWrittenInPlace(t *testing.T) {
	pipe := filepath.Join(t.TempDir(), "pipe")
	must(t, syscall.Mkfifo(pipe, 0o600))
	must(t, Check(pipe)) // with no reader yet
	reader, err := os.OpenFile(pipe, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	must(t, err)
	defer reader.Close()
	must(t, Write(pipe, text("new")))
	if got, err := io.ReadAll(reader); string(got) != "new" {
		t.Errorf("the reader got %q, %v", got, err)
	}
}

// This is "-o /dev/stdout >>file".
func TestOpenDescriptorIsAppendedTo(t *testing.T) {
	path := oldFile(t)
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	must(t, err)
	defer file.Close()
	must(t, Write(fmt.Sprintf("/dev/fd/%d", file.Fd()), text(" new")))
	checkAlone(t, path, "old new")
}
