package atomicfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func text(content string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, content)
		return err
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// oldFile makes a file that holds "old", alone in its folder.
func oldFile(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(path, []byte("old"), 0o644))
	return path
}

func checkContent(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s holds %.20q (%v), want %.20q", path, got, err, want)
	}
}

func checkAlone(t *testing.T, path, want string) {
	t.Helper()
	checkContent(t, path, want)
	if entries, _ := os.ReadDir(filepath.Dir(path)); len(entries) != 1 {
		t.Errorf("the folder holds %v", entries)
	}
}

// large is more than the writer buffers.
var large = strings.Repeat("new ", 1<<16)

func TestOldContentStaysUntilTheEnd(t *testing.T) {
	path := oldFile(t)
	must(t, Write(path, func(w io.Writer) error {
		defer checkContent(t, path, "old")
		return text(large)(w)
	}))
	checkAlone(t, path, large)
}

func TestFailureKeepsTheOldFile(t *testing.T) {
	path, failure := oldFile(t), errors.New("encoder failed")
	err := Write(path, func(w io.Writer) error { return errors.Join(text(large)(w), failure) })
	if !errors.Is(err, failure) || err.Error() != failure.Error() {
		t.Errorf("got %v, want %v", err, failure)
	}
	checkAlone(t, path, "old")
}

func TestLongestNameCanBeWritten(t *testing.T) {
	path := filepath.Join(t.TempDir(), strings.Repeat("n", 255))
	must(t, Write(path, text("new")))
	checkAlone(t, path, "new")
}

func TestCheckChangesNothing(t *testing.T) {
	path := oldFile(t)
	must(t, Check(path))
	must(t, Check(path+".new"))
	checkAlone(t, path, "old")
}

func TestCheckAndWriteRefuseAlike(t *testing.T) {
	folder := t.TempDir()
	for path, want := range map[string]error{"": errNoName, folder: errFolder, filepath.Join(folder, "no", "file"): fs.ErrNotExist} {
		for _, err := range []error{Check(path), Write(path, text("new"))} {
			if !errors.Is(err, want) || strings.Contains(err.Error(), ".tmp-") {
				t.Errorf("%q: got %v, want %v without the temporary name", path, err, want)
			}
		}
	}
}
