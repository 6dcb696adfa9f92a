package atomicfile

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
)

func TestSweepRemovesOnlyTheLitterOfItsPaths(t *testing.T) {
	t.Chdir(t.TempDir())
	litter := func(path string) string {
		temp := must.Get(target{path: path}.createTemp())(t)
		must.Succeed(t, temp.Close())
		return temp.Name()
	}
	litter("a")
	litter("a")
	other := litter("b")
	must.Succeed(t, os.WriteFile("a", nil, 0o600))
	Sweep("a", "absent/c")
	must.Equal(t, must.Get(filepath.Glob("*"))(t), []string{other, "a"})
}

func TestSameAndRemoveFollowLinks(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.Symlink("file", "link"); err != nil {
		t.Skip(err)
	}
	must.Equal(t, []bool{Same("link", "./file"), Same("link", "other"), Same("a/file", "b/file")}, []bool{true, false, false})
	must.Succeed(t, os.WriteFile("file", nil, 0o600))
	must.Succeed(t, Remove("link"))
	must.Succeed(t, Remove("link"))
	must.Equal(t, must.Get(filepath.Glob("*"))(t), []string{"link"})
}
