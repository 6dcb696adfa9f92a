package pipeline_test

import (
	"bytes"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/vk"
)

func TestCache(t *testing.T) {
	var log bytes.Buffer
	dev := devicetest.Open(t, vk.Options{
		Require: vk.RayTracingPipeline, Logger: slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug})),
	})
	dir, world := filepath.Join(t.TempDir(), "new", "folder"), layers(t, dev, 1)
	run := func(files sources, dir, message string, want float32) {
		t.Helper()
		log.Reset()
		expectTrace(t, dev, newPipeline(t, dev, files, pipeline.Config{CacheDir: dir}), pipeline.Launch{Bind: world}, want)
		if !strings.Contains(log.String(), message) {
			t.Errorf("the log lacks %q: %s", message, &log)
		}
	}
	run(basic(), dir, "", 9)
	run(basic(), dir, "cache loaded", 9)
	path := filepath.Join(dir, must.Get(os.ReadDir(dir))(t)[0].Name())
	whole := must.Get(os.ReadFile(path))(t)

	flipped := bytes.Clone(whole)
	flipped[len(flipped)-1] ^= 1
	for _, damaged := range [][]byte{nil, whole[:len(whole)-1], flipped, bytes.Repeat([]byte{0xFF}, 4096)} {
		must.Succeed(t, os.WriteFile(path, damaged, 0o600))
		run(basic(), dir, "cache ignored", 9)
		must.Equal(t, len(must.Get(os.ReadFile(path))(t)), len(whole))
	}

	run(basic().with("a.rchit", floatPayload+"void main() { value = 4.0; }"), dir, "cache ignored", 4)
	must.Equal(t, len(must.Get(os.ReadDir(dir))(t)), 1)
	run(basic(), filepath.Join(path, "not a folder"), "cache not saved", 9)
}
