package vk_test

import (
	"cmp"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// steadyFrames are the two ways to run a frame of one refit and one trace on adopted resources.
func (f *hybridFrame) steadyFrames(tb testing.TB) map[string]func() error {
	app, ctx := f.app, tb.Context()
	submit := &raw.SubmitInfo{SType: raw.StructureTypeSubmitInfo, CommandBufferCount: 1, PCommandBuffers: &app.buffer}
	return map[string]func() error{
		"Submit": func() error { return must.Err(f.dev.Submit(ctx, f.record)) },
		"Recording": func() error {
			app.begin()
			recording, err := f.dev.NewRecording(app.buffer)
			if err := cmp.Or(err, recording.Record(f.record), recording.Commit()); err != nil {
				return err
			}
			app.check(app.vulkan.EndCommandBuffer(app.buffer))
			app.check(app.vulkan.QueueSubmit(app.Queue, 1, submit, 0))
			app.check(app.vulkan.QueueWaitIdle(app.Queue))
			return recording.Done()
		},
	}
}

func TestASteadyFrameOnAdoptedResourcesAllocatesNothing(t *testing.T) {
	devicetest.NeedAllocationCounts(t)
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		f := newHybridFrame(t, dev)
		frames, mapped := f.steadyFrames(t), must.Get(vk.NewMappedBuffer[[3]float32](dev, 4, vk.Readback))(t)
		mips, ctx := must.Get(vk.NewImageOf(dev, vk.ImageConfig{Width: 4, Height: 4, Levels: 2}))(t), t.Context()
		pixel, timeline, value := make([]byte, 4), f.app.newSemaphore(raw.SemaphoreTypeTimeline), uint64(0)
		frames["transfers"] = func() error {
			value++
			return cmp.Or(dev.Do(ctx, func(cmd vk.Commands) error {
				return cmp.Or(cmd.Signal(timeline, value), mips.RecordCopy(cmd, [3]int{}, f.distances, vk.Region{}),
					mips.RecordWriteRegion(cmd, vk.Region{Width: 1, Height: 1}, pixel),
					cmd.Independent(mips.RecordGenerateMips, func(cmd vk.Commands) error { return mapped.RecordFill(cmd, [3]float32{1, 2, 3}) }))
			}), mapped.Access(func([][3]float32) error { return nil }))
		}
		for name, frame := range frames {
			var err error
			run := func() { err = cmp.Or(err, frame()) }
			for range 10 {
				run()
			}
			blocks := dev.Stats().TotalAllocations
			// A second frame in flight allocates once, whenever the host first gets ahead of the device. Over this
			// many frames that averages to less than one.
			if allocations := testing.AllocsPerRun(100, run); allocations != 0 || dev.Stats().TotalAllocations != blocks {
				t.Errorf("%s: %v allocations in a frame, and %d on the device", name, allocations, dev.Stats().TotalAllocations-blocks)
			}
			must.Succeed(t, err)
		}
		f.expectOriginalScene(t)
	})
}

// BenchmarkAdoptedFrame times a steady frame on the application's resources. On a driver that executes nothing,
// as under scripts/driver.sh rdna2, that is the cost of recording and submitting it.
func BenchmarkAdoptedFrame(b *testing.B) {
	frames := newHybridFrame(b, devicetest.Bench(b)).steadyFrames(b)
	for _, name := range []string{"Submit", "Recording"} {
		b.Run(name, func(b *testing.B) {
			frame := frames[name]
			for range 10 {
				must.Succeed(b, frame())
			}
			b.ReportAllocs()
			for b.Loop() {
				if err := frame(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
