package atomicfile

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// tempPrefix starts the names of a file's temporary files. The file's own name may be too long to add to.
func tempPrefix(name string) string {
	sum := sha256.Sum256([]byte(name))
	return fmt.Sprintf(".tmp-%x-", sum[:8])
}

// Sweep removes the temporary files that a process left if it was killed in a Write of one of these paths.
// It leaves those of other paths alone. A Write of one of the paths that is under way may fail.
func Sweep(paths ...string) {
	prefixesIn := map[string]map[string]bool{}
	for _, path := range paths {
		folder, name := filepath.Split(followLinks(path))
		if prefixesIn[folder] == nil {
			prefixesIn[folder] = map[string]bool{}
		}
		prefixesIn[folder][tempPrefix(name)] = true
	}
	for folder, prefixes := range prefixesIn {
		entries, _ := os.ReadDir(cmp.Or(folder, ".")) // what cannot be swept does no harm
		for _, entry := range entries {
			if name := entry.Name(); prefixes[name[:strings.LastIndexByte(name, '-')+1]] {
				_ = os.Remove(folder + name)
			}
		}
	}
}

// Remove removes the file that Write would replace, and keeps a symbolic link to it. A missing file is no error.
func Remove(path string) error {
	if err := os.Remove(followLinks(path)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("cannot remove %q: %w", path, cause(err))
	}
	return nil
}

// Same reports whether two paths lead to one file, or would once it is written.
func Same(a, b string) bool {
	if sameFile(a, b) {
		return true
	}
	folderA, nameA := filepath.Split(followLinks(a))
	folderB, nameB := filepath.Split(followLinks(b))
	return nameA == nameB && sameFile(cmp.Or(folderA, "."), cmp.Or(folderB, "."))
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}
