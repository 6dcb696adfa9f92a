package main

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
)

// BenchmarkProcess times rtdemo render from start to exit, with the driver's shader cache empty and full.
// The runs on real models need $VKRT_MODELS.
func BenchmarkProcess(b *testing.B) {
	const spheres = "gltf/MetalRoughSpheresNoTextures/MetalRoughSpheresNoTextures.glb"
	for _, c := range []struct{ name, model, flags string }{
		{"start-shadows", "", "shadows --size 8x8"},
		{"start-cornell", "", "cornell --size 8x8 --spp 1"},
		{"cornell-1024spp", "", "cornell --size 32x32 --spp 1024"},
		{"koala-shadows", "obj/koala/koala.obj", "--mode shadows"},
		{"spheres-first-frame", spheres, "--spp 1"},
		{"toycar-first-frame", "gltf/ToyCar/ToyCar.gltf", "--spp 1"},
	} {
		b.Run(c.name, func(b *testing.B) {
			devicetest.Need(b)
			args := append([]string{"render", "-o", filepath.Join(b.TempDir(), "out.png")}, strings.Fields(c.flags)...)
			if models := os.Getenv("VKRT_MODELS"); c.model != "" {
				if models == "" {
					b.Skip("set VKRT_MODELS to the folder that holds", c.model)
				}
				args = append(args, filepath.Join(models, c.model))
			}
			var cache string
			b.Run("cold", func(run *testing.B) {
				timeProcess(run, args, func() string { cache = b.TempDir(); return cache })
			})
			b.Run("warm", func(run *testing.B) { timeProcess(run, args, func() string { return cache }) })
		})
	}
}

func timeProcess(b *testing.B, args []string, cache func() string) {
	var kibibytes int64
	for b.Loop() {
		cmd := rtdemoCommand(b, []string{"XDG_CACHE_HOME=" + cache()}, args...)
		if output, err := cmd.CombinedOutput(); err != nil {
			b.Fatalf("%v\n%s", err, output)
		}
		kibibytes = max(kibibytes, cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(b.Elapsed().Seconds()/float64(b.N), "s")
	b.ReportMetric(float64(kibibytes)*1024/1e6, "peak-MB")
}
