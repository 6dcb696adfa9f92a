package as_test

import (
	"slices"
	"testing"
	"time"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/probe"
	"github.com/vkrt/vkrt/sbt"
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

// BenchmarkMovingInstances times the host's part of rebuilding a TLAS of 100,000 moving instances, recorded and
// submitted, beside a plain copy of their packed bytes. Run it on a driver that executes nothing, as docs/structures.md
// shows; lavapipe would build on the same processors.
func BenchmarkMovingInstances(b *testing.B) {
	for _, c := range []struct {
		name            string
		meshes, records int
	}{{"one-mesh", 1, 1}, {"1000-meshes", 1000, 1}, {"1000-meshes-and-records", 1000, 1000}} {
		b.Run(c.name, func(b *testing.B) {
			dev := devicetest.Bench(b)
			shapes := slices.Repeat([]as.Shape{{Geometry: []as.Geometry{flat(0)}}}, c.meshes)
			blases := must.Get(as.BuildBLASes(b.Context(), dev, shapes, as.BatchOptions{}))(b)
			instances := make([]as.Instance, 100_000)
			for i := range instances {
				instances[i] = as.Instance{BLAS: blases[i%c.meshes], Hits: sbt.Offset(i % c.records), Transform: probe.Moved(float32(i), 0, 0)}
			}
			timeRebuilds(b, dev, instances)
		})
	}
}

func timeRebuilds(b *testing.B, dev *vk.Device, instances []as.Instance) {
	b.Helper()
	world := must.Get(as.NewTLAS(dev, as.Options{Prefer: as.FastBuild}))(b)
	rebuild := func(cmd vk.Commands) error { return world.RecordBuild(cmd, instances) }
	packed, copied := make([]as.PackedInstance, len(instances)), make([]as.PackedInstance, len(instances))
	var rebuilds, copies []time.Duration
	for b.Loop() {
		// Each is timed just after its source has moved, so both find the cache in a like state.
		for i := range instances {
			instances[i].Transform[13]++
		}
		start := time.Now()
		submission := must.Get(dev.Submit(b.Context(), rebuild))(b)
		rebuilds = append(rebuilds, time.Since(start))
		must.Succeed(b, submission.Wait(b.Context()))

		for i := range packed {
			packed[i].Rows[1][3]++
		}
		start = time.Now()
		copy(copied, packed)
		copies = append(copies, time.Since(start))
	}
	medianMilliseconds := func(times []time.Duration) float64 {
		slices.Sort(times)
		return 1000 * times[len(times)/2].Seconds()
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(medianMilliseconds(rebuilds), "rebuild-ms")
	b.ReportMetric(medianMilliseconds(copies), "copy-ms")
	b.ReportMetric(medianMilliseconds(rebuilds)/medianMilliseconds(copies), "rebuild/copy")
}
