package as_test

import (
	"testing"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/probe"
	"github.com/vkrt/vkrt/vk"
)

// BenchmarkManyStructures builds 10,000 small BLASes and 100,000 instances of them on a new device.
func BenchmarkManyStructures(b *testing.B) {
	shapes, instances := make([]as.Shape, 10_000), make([]as.Instance, 100_000)
	for i := range shapes {
		var corners [][3]float32
		for z := range 12 {
			corners = append(corners, probe.Triangle(float32(i+z))...)
		}
		shapes[i].Geometry = []as.Geometry{as.TriangleList(corners)}
	}
	var stats vk.Stats
	for b.Loop() {
		dev := devicetest.Bench(b)
		blases := must.Get(as.BuildBLASes(b.Context(), dev, shapes, as.BatchOptions{}))(b)
		for i := range instances {
			instances[i] = as.Instance{BLAS: blases[i%len(blases)], Transform: probe.Moved(float32(i), 0, 0)}
		}
		must.Succeed(b, must.Err(as.BuildTLAS(b.Context(), dev, instances)))
		stats = dev.Stats()
		dev.Close()
	}
	b.ReportMetric(float64(stats.TotalAllocations), "device-allocations")
	b.ReportMetric(float64(stats.Submissions), "submissions")
}
