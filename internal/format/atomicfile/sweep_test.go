package atomicfile

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func folderHolds(t *testing.T, want ...string) {
	t.Helper()
	if got, _ := filepath.Glob("*"); !slices.Equal(got, want) {
		t.Errorf("the folder holds %q, want %q", got, want)
	}
}

func TestSweepRemovesOnlyTheLitterOfItsPaths(t *testing.T) {
	t.Chdir(t.TempDir())
	litter := func(path string) string {
		temp, err := target{path: path}.createTemp()
		must(t, err)
		must(t, temp.Close())
		return temp.Name()
	}
	litter("a")
	litter("a")
	other := litter("b")
	must(t, os.WriteFile("a", nil, 0o600))
	Sweep("a", "absent/c")
	folderHolds(t, other, "a")
}

func TestSameAndRemoveFollowLinks(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.Symlink("file", "link"); err != nil {
		t.Skip(err)
	}
	if !Same("link", "./file") || Same("link", "other") || Same("a/file", "b/file") {
		t.Error("only the link and its target are the same")
	}
	must(t, os.WriteFile("file", nil, 0o600))
	must(t, Remove("link"))
	must(t, Remove("link"))
	folderHolds(t, "link")
}
