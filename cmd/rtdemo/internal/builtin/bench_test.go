package builtin

import (
	"testing"
	"time"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/render"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

const benchSide, benchSamples = 256, 4

// BenchmarkCornell alternates the path tracer with bare rays in the same box, which go in random directions
// as those of a bounce do. A path of four bounces has up to nine rays.
func BenchmarkCornell(b *testing.B) {
	dev := devicetest.Bench(b)
	paths, rays := pathTracer(b, dev, Cornell()), bareTracer(b, dev, Cornell().Instances[0].Mesh)
	paths()
	rays()
	var pathTime, rayTime time.Duration
	for b.Loop() {
		pathTime += paths()
		rayTime += rays()
	}
	b.ReportMetric(millionsPerSecond(b, pathTime), "Mpaths/s")
	b.ReportMetric(millionsPerSecond(b, rayTime), "bare-Mrays/s")
	b.ReportMetric(float64(rayTime)/float64(pathTime), "paths/bare-ray")
}

func BenchmarkSpheres(b *testing.B) {
	paths := pathTracer(b, devicetest.Bench(b), Spheres())
	paths()
	for b.Loop() {
		paths()
	}
	b.ReportMetric(millionsPerSecond(b, b.Elapsed()), "Mpaths/s")
}

func millionsPerSecond(b *testing.B, spent time.Duration) float64 {
	return float64(b.N) * benchSide * benchSide * benchSamples / 1e6 / spent.Seconds()
}

func timed(b *testing.B, work func() error) func() time.Duration {
	return func() time.Duration {
		start := time.Now()
		must.Succeed(b, work())
		return time.Since(start)
	}
}

func pathTracer(b *testing.B, dev *vk.Device, s *scene.Scene) func() time.Duration {
	r := must.Get(render.New(b.Context(), dev, s, render.Options{Width: benchSide, Height: benchSide, Bounces: 4}))(b)
	return timed(b, func() error { return r.Accumulate(b.Context(), benchSamples) })
}

var bareShaders = map[string]string{
	"bare.rgen": `
		#extension GL_EXT_ray_tracing : require
		layout(binding = 0) uniform accelerationStructureEXT world;
		layout(binding = 1) writeonly buffer Distances { float distances[]; };
		layout(location = 0) rayPayloadEXT float t;
		vec3 random(inout uint x) {
			x = (x ^ (x >> 16)) * 0x7feb352du;
			x = (x ^ (x >> 15)) * 0x846ca68bu;
			return (vec3(uvec3(x, x >> 10, x >> 20) & 1023u) + 0.5) / 512.0 - 1.0;
		}
		void main() {
			uint index = gl_LaunchIDEXT.y * gl_LaunchSizeEXT.x + gl_LaunchIDEXT.x, state = index + 1u;
			vec3 origin = random(state) + vec3(0, 1, 0);
			traceRayEXT(world, 0, 0xff, 0, 0, 0, origin, 0.0, random(state), 1e30, 0);
			distances[index] = t;
		}`,
	"bare.rchit": `
		#extension GL_EXT_ray_tracing : require
		layout(location = 0) rayPayloadInEXT float t;
		void main() { t = gl_HitTEXT; }`,
	"bare.rmiss": `
		#extension GL_EXT_ray_tracing : require
		layout(location = 0) rayPayloadInEXT float t;
		void main() { t = 0.0; }`,
}

func bareTracer(b *testing.B, dev *vk.Device, mesh *scene.Mesh) func() time.Duration {
	ctx := b.Context()
	library := must.Get(shaders.Compile(ctx, nil, shaders.CompileOptions{Sources: bareShaders}))(b)
	pipe := must.Get(pipeline.New(dev, pipeline.Config{Shaders: library}))(b)
	order := must.Get(as.OrderTriangles(mesh.Positions, mesh.Indices))(b)
	blas := must.Get(as.BuildBLAS(ctx, dev, as.Triangles(mesh.Positions, must.Get(as.Reorder(mesh.Indices, order))(b))))(b)
	launch := pipeline.Launch{Width: benchSide, Height: benchSide * benchSamples, Bind: pipeline.Bindings{
		"world":     must.Get(as.BuildTLAS(ctx, dev, []as.Instance{{BLAS: blas}}))(b),
		"Distances": must.Get(vk.NewBuffer[float32](dev, benchSide*benchSide*benchSamples))(b),
	}}
	return timed(b, func() error { return pipe.Trace(ctx, launch) })
}
