package raycast

import (
	"math/rand/v2"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
)

// benchRings makes a globe of 100,000 triangles.
const benchRings = 159

func BenchmarkCommit(b *testing.B) {
	dev := devicetest.Bench(b)
	positions, indices := globe(benchRings, 0.1)
	for _, backend := range Backends(dev) {
		b.Run(backend.String(), func(b *testing.B) {
			w := worldOf(b, targetOf(b, dev, backend))
			for b.Loop() {
				replace(b, w, Instance{Mesh: meshOf(b, positions, indices)})
			}
			used := dev.Stats().Used
			w.Close()
			b.ReportMetric(float64(used-dev.Stats().Used)/float64(len(indices)/3), "device-B/triangle")
		})
	}
}

func BenchmarkClosestHits(b *testing.B) {
	dev := devicetest.Bench(b)
	positions, indices := globe(benchRings, 0.1)
	picture := must.Get(Camera{Eye: [3]float32{1, 2, 2}, Width: 512, Height: 512}.AppendRays(nil))(b)
	sets := map[string][]Ray{"camera": picture, "random": randomRays(rand.New(rand.NewPCG(1, 1)), len(picture), 1), "one": picture[:1]}
	hits := make([]Hit, len(picture))
	for _, backend := range Backends(dev) {
		w := worldOf(b, targetOf(b, dev, backend), Instance{Mesh: meshOf(b, positions, indices)})
		for _, kind := range []string{"camera", "random", "one"} {
			b.Run(backend.String()+"/"+kind, func(b *testing.B) {
				rays := sets[kind]
				must.Succeed(b, w.ClosestHits(b.Context(), rays, hits[:len(rays)], CastOptions{}))
				b.ReportAllocs()
				for b.Loop() {
					must.Succeed(b, w.ClosestHits(b.Context(), rays, hits[:len(rays)], CastOptions{}))
				}
				b.ReportMetric(float64(b.N*len(rays))/b.Elapsed().Seconds()/1e6, "Mrays/s")
			})
		}
	}
}
