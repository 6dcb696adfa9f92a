package scene_test

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
)

// Opening a pipe that nobody writes to would never return.
func TestPipeIsNotRead(t *testing.T) {
	dir := t.TempDir()
	must.Succeed(t, syscall.Mkfifo(filepath.Join(dir, "pipe"), 0o600))
	must.Succeed(t, os.WriteFile(filepath.Join(dir, "a.gltf"), []byte(external("pipe")), 0o600))
	for _, name := range []string{"pipe", "a.gltf"} {
		for _, opts := range []scene.Options{{}, {Confine: dir}} {
			must.Fail(t, must.Err(scene.Load(t.Context(), filepath.Join(dir, name), opts)), scene.ErrForbidden, "regular")
		}
		must.Fail(t, must.Err(scene.LoadFS(t.Context(), os.DirFS(dir), name, scene.Options{})), scene.ErrForbidden, "regular")
	}
}
