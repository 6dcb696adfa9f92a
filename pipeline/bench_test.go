package pipeline_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/probe"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/sbt"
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

// heavyMaterial has enough work to compile that the driver's fixed costs do not hide it. Every tint gives other code.
const heavyMaterial = floatPayload + `layout(constant_id = 0) const float tint = 1.0;
	hitAttributeEXT vec2 barycentrics;
	float noise(vec3 p) {
		vec3 cell = floor(p), f = smoothstep(0.0, 1.0, p - cell);
		vec4 corners = dot(cell, vec3(1, 57, 113)) + vec4(0, 57, 113, 170);
		vec4 x = mix(fract(sin(corners) * tint), fract(sin(corners + 1.0) * tint), f.x);
		return mix(mix(x.x, x.y, f.y), mix(x.z, x.w, f.y), f.z);
	}
	void main() {
		vec3 p = gl_WorldRayOriginEXT + gl_HitTEXT * gl_WorldRayDirectionEXT + barycentrics.xyx;
		value = noise(p) + noise(2.0 * p) / 2.0 + noise(4.0 * p) / 4.0 + noise(8.0 * p) / 8.0;
	}`

// BenchmarkExtend compares adding one hit group to a pipeline of 64 with compiling all 65 in the ordinary way.
// No two compiles have the same constants, so no cache of the driver's helps.
func BenchmarkExtend(b *testing.B) {
	dev, library := devicetest.Bench(b), compile(b, basic().with("a.rchit", heavyMaterial))
	tint := float32(1 + rand.IntN(1<<20))
	newConfig := func(groups int) pipeline.Config {
		config := pipeline.Config{Shaders: library, Variants: map[string]pipeline.Variant{}, HitGroups: map[string]pipeline.HitGroup{}}
		for i := range groups {
			tint++
			name := fmt.Sprint("material", i)
			config.Variants[name], config.HitGroups[name] = tinted("a.rchit", tint), pipeline.HitGroup{ClosestHit: name}
		}
		return config
	}
	config := newConfig(64)
	config.Extensible = true
	base := must.Get(pipeline.New(dev, config))(b)
	var full, extend time.Duration
	for b.Loop() {
		start := time.Now()
		must.Get(pipeline.New(dev, newConfig(65)))(b).Close()
		full += time.Since(start)
		tint++
		start = time.Now()
		must.Get(base.Extend(oneMaterial("added", tint)))(b).Close()
		extend += time.Since(start)
	}
	b.ReportMetric(full.Seconds()*1000/float64(b.N), "full-ms")
	b.ReportMetric(extend.Seconds()*1000/float64(b.N), "extend-ms")
	b.ReportMetric(extend.Seconds()/full.Seconds(), "extend/full")
}

// BenchmarkSoakStreaming runs 10,000 frames, in each of which one object leaves the scene and another, with one to
// four geometries' worth of records, takes its place.
func BenchmarkSoakStreaming(b *testing.B) {
	dev := devicetest.Bench(b)
	a := newAnimation(b, dev)
	a.rebuild = true
	table, random := a.launch.Table, rand.New(rand.NewPCG(1, 2))
	reportGrowth(b, func() int64 { return dev.Stats().Reserved }, func() {
		for n := range 10_000 {
			instance := &a.instances[random.IntN(len(a.instances))]
			if instance.Hits != 0 {
				must.Succeed(b, table.Free(instance.Hits))
			}
			instance.Hits = table.Add(slices.Repeat([]sbt.Hits{scaled(1)}, 1+random.IntN(4))...)
			must.Succeed(b, a.frame(b.Context(), n))
		}
	})
	b.ReportMetric(float64(table.Len()), "records")
}
