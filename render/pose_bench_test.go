package render

import (
	"math"
	"testing"
	"time"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/peak"
	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

// swayingTube returns the frames of a tube of 100,000 triangles, with 32 joints of which each vertex follows four.
func swayingTube() func(frame int) *scene.Pose {
	const joints = 32
	rig := tube(250, 200)
	rig.Influences, rig.Targets = nil, nil
	for _, p := range rig.Mesh.Positions {
		first, t := math.Modf(float64(p[1]) / 2 * (joints - 4))
		// These are the weights of a cubic B-spline.
		for k, weight := range [4]float64{(1 - t) * (1 - t) * (1 - t), (3*t-6)*t*t + 4, ((3-3*t)*t+3)*t + 1, t * t * t} {
			rig.Influences = append(rig.Influences, scene.Influence{Joint: uint32(first) + uint32(k), Weight: float32(weight / 6)})
		}
	}
	return func(frame int) *scene.Pose {
		d := scene.Deformation{Rig: rig}
		for joint := range joints {
			d.Joints = append(d.Joints, turned(math.Sin(float64(frame)/8)*float64(joint)/joints))
		}
		return poseOf(0, nil, d)
	}
}

func benchmarkEachBackend(b *testing.B, run func(b *testing.B, dev *vk.Device, opts Options)) {
	b.Helper()
	dev := must.Get(vk.Open(vk.Options{}))(b)
	defer dev.Close()
	for _, backend := range raycast.Backends(dev) {
		b.Run(backend.String(), func(b *testing.B) {
			camera := &scene.Camera{Eye: [3]float32{0, 1, 6}, Target: [3]float32{0, 1, 0}}
			run(b, dev, Options{Width: 64, Height: 64, Backend: backend, Camera: camera, Environment: grey(1)})
		})
	}
}

// BenchmarkPose compares a frame's SetPose and refit with putting the same pose on the device as a new scene.
// That leaves out what else a new renderer costs: posing on the host, and making the pipeline and the film.
func BenchmarkPose(b *testing.B) {
	benchmarkEachBackend(b, func(b *testing.B, dev *vk.Device, opts Options) {
		b.Helper()
		s, at, ctx := &scene.Scene{}, swayingTube(), b.Context()
		withPose := opts
		withPose.Pose = at(0)
		r := must.Get(New(ctx, dev, s, withPose))(b)
		defer r.Close()
		var posing, building time.Duration
		for frame := 1; b.Loop(); frame++ {
			pose := at(frame)
			start := time.Now()
			must.Succeed(b, r.SetPose(ctx, pose))
			must.Succeed(b, r.world.commit(ctx))
			posing += time.Since(start)

			posed := must.Get(s.Posed(pose))(b)
			start = time.Now()
			w := must.Get(newWorld(ctx, dev, posed, &opts))(b)
			must.Succeed(b, w.commit(ctx))
			building += time.Since(start)
			w.close()
		}
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(posing.Seconds()*1000/float64(b.N), "pose-ms")
		b.ReportMetric(building.Seconds()*1000/float64(b.N), "build-ms")
		b.ReportMetric(posing.Seconds()/building.Seconds(), "pose/build")
	})
}

// BenchmarkPoseSoak reports the peak memory of the first and of the last 250 of 1,000 frames.
func BenchmarkPoseSoak(b *testing.B) {
	benchmarkEachBackend(b, func(b *testing.B, dev *vk.Device, opts Options) {
		b.Helper()
		at := swayingTube()
		opts.Pose = at(0)
		r := must.Get(New(b.Context(), dev, &scene.Scene{}, opts))(b)
		defer r.Close()
		for b.Loop() {
			for quarter, name := range [4]string{0: "first", 3: "last"} {
				peak.Reset(b)
				for frame := range 250 {
					must.Succeed(b, r.SetPose(b.Context(), at(250*quarter+frame)))
					must.Succeed(b, r.Accumulate(b.Context(), 1))
					must.Get(r.Image(b.Context()))(b)
				}
				if name != "" {
					b.ReportMetric(peak.Megabytes(b), name+"-process-MB")
					b.ReportMetric(float64(dev.Stats().Used)/1e6, name+"-device-MB")
				}
			}
		}
	})
}
