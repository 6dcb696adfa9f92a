package pipeline_test

import (
	"fmt"
	"os"
	"runtime"
	"testing"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/probe"
	"github.com/vkrt/vkrt/vk"
)

// BenchmarkSteadyFrame reports the allocations of a warm frame, in Go and on the device.
func BenchmarkSteadyFrame(b *testing.B) {
	dev := devicetest.Bench(b)
	a := newAnimation(b, dev)
	for n := range 100 {
		must.Succeed(b, a.frame(b.Context(), n))
	}
	before := dev.Stats()
	b.ReportAllocs()
	for b.Loop() {
		must.Succeed(b, a.frame(b.Context(), 1))
	}
	b.ReportMetric(float64(dev.Stats().TotalAllocations-before.TotalAllocations), "device-allocations")
	b.ReportMetric(float64(dev.Stats().Objects-before.Objects), "new-objects")
}

// reportGrowth runs work twice, and reports how much memory the second run kept.
func reportGrowth(b *testing.B, deviceBytes func() int64, work func()) {
	b.Helper()
	measure := func() [3]int64 {
		runtime.GC()
		var memory runtime.MemStats
		runtime.ReadMemStats(&memory)
		return [3]int64{int64(memory.HeapAlloc), deviceBytes(), residentBytes()}
	}
	work()
	before := measure()
	for b.Loop() {
		work()
	}
	for i, after := range measure() {
		b.ReportMetric(float64(after-before[i])/1024, [...]string{"go-KiB-kept", "device-KiB-kept", "resident-KiB-kept"}[i])
	}
}

// residentBytes is the process's memory, the driver's included, or zero where the system does not say.
func residentBytes() int64 {
	var total, pages int64
	text, _ := os.ReadFile("/proc/self/statm")
	_, _ = fmt.Sscan(string(text), &total, &pages)
	return pages * int64(os.Getpagesize())
}

// BenchmarkSoakFrames runs 10,000 frames, each with a TLAS rebuild, and every tenth with a new BLAS.
func BenchmarkSoakFrames(b *testing.B) {
	dev := devicetest.Bench(b)
	a := newAnimation(b, dev)
	a.rebuild = true
	reportGrowth(b, func() int64 { return dev.Stats().Reserved }, func() {
		for n := range 10_000 {
			if last := &a.instances[len(a.instances)-1]; n%10 == 0 {
				if last.BLAS != a.instances[0].BLAS {
					last.BLAS.Close()
				}
				last.BLAS = blas(b, dev, as.TriangleList(probe.Triangle(0)))
			}
			must.Succeed(b, a.frame(b.Context(), n))
		}
	})
}

// BenchmarkSoakDevices opens a device, takes it through a whole life and closes it, 200 times.
func BenchmarkSoakDevices(b *testing.B) {
	devicetest.Need(b)
	library := lifeShaders(b)
	var kept int64
	reportGrowth(b, func() int64 { return kept }, func() {
		for range 200 {
			dev := must.Get(vk.Open(vk.Options{Require: vk.RayTracingPipeline}))(b)
			must.Succeed(b, (&life{dev: dev, library: library}).run(b.Context()))
			dev.Close()
			kept += dev.Stats().Reserved
		}
	})
}
