package raycast

import (
	"context"
	"errors"
	"testing"

	"github.com/vkrt/vkrt/internal/device/vkcall"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/faulttest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// inTurn runs steps up to the first that fails.
func inTurn(steps ...func() error) error {
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

func TestEveryFaultOfAWorldIsSurvived(t *testing.T) {
	mesh, rays := square(t), numbered(3*batchStep)
	for _, backend := range []Backend{Compute, Pipeline} {
		t.Run(backend.String(), func(t *testing.T) {
			if testing.Short() && backend == Pipeline {
				t.Skip("slow")
			}
			faulttest.Sweep(t, vk.Options{Portable: backend == Compute}, func(ctx context.Context, dev *vk.Device) error {
				target := targetOf(t, dev, backend)
				target.maxBatch = batchStep
				w, hits := target.newWorld(Options{}), make([]Hit, len(rays))
				defer w.Close()
				handle := must.Get(w.Add(Instance{Mesh: mesh}))(t)
				commit := func() error { return w.Commit(ctx) }
				return inTurn(commit, func() error { return w.Move(handle, shifted(0, 0, -1)) }, commit,
					func() error { return w.ClosestHits(ctx, rays, hits, CastOptions{}) },
					func() error { return checkNumbered(hits, 1) })
			})
		})
	}
}

func TestEveryFaultOfAKernelIsSurvived(t *testing.T) {
	config := KernelConfig{Shaders: compileSource(t, emptyKernel), Name: "k"}
	faulttest.Sweep(t, vk.Options{}, func(ctx context.Context, dev *vk.Device) error {
		k, err := NewKernel(dev, config)
		if err != nil {
			return err
		}
		defer k.Close()
		grid, err := vk.NewBufferFrom(dev, []uint32{1, 1, 1})
		if err != nil {
			return err
		}
		defer grid.Close()
		return inTurn(func() error { return k.Dispatch(ctx, Launch{Width: 2 * firstBatch}) },
			func() error { return k.Dispatch(ctx, Launch{Indirect: pipeline.Indirect{Buffer: grid}}) })
	})
}

func TestWorldIsUsableAfterRunningOutOfMemory(t *testing.T) {
	eachBackend(t, func(t *testing.T, target target) {
		w, hits := worldOf(t, target), make([]Hit, 9)
		must.Get(w.Add(Instance{Mesh: square(t)}))(t)
		cast := func() error { return w.ClosestHits(t.Context(), numbered(len(hits)), hits, CastOptions{}) }
		for _, c := range []struct {
			command string
			step    func() error
		}{
			{"vkCreateBuffer", func() error { return w.Commit(t.Context()) }}, {"vkCreatePipelineLayout", cast}, {"vkQueueSubmit", cast},
		} {
			restore := failing(c.command)
			err := c.step()
			restore()
			must.Fail(t, err, vk.ErrOutOfMemory, c.command)
			must.Succeed(t, c.step())
		}
		must.Succeed(t, checkNumbered(hits, 0))
	})
}

func TestClosingDuringACast(t *testing.T) {
	rays, hits := numbered(20*batchStep), make([]Hit, 20*batchStep)
	for name, closeIt := range map[string]func(*World){"world": (*World).Close, "device": func(w *World) { w.dev.Close() }} {
		target := targetOf(t, devicetest.Open(t, vk.Options{}), Auto)
		target.maxBatch = batchStep
		w, closed := worldOf(t, target, Instance{Mesh: square(t)}), make(chan struct{})
		restore := afterSubmissions(2, func() {
			go func() {
				closeIt(w)
				close(closed)
			}()
		})
		err := w.ClosestHits(t.Context(), rays, hits, CastOptions{})
		<-closed
		restore()
		if err == nil {
			err = checkNumbered(hits, 0)
		}
		if err != nil && !errors.Is(err, vk.ErrClosed) {
			t.Errorf("closing the %s: %v", name, err)
		}
	}
}

// failing makes a command run out of memory.
func failing(name string) (restore func()) {
	return vkcall.Inject(func(command string) int32 {
		if command == name {
			return int32(raw.ErrorOutOfDeviceMemory)
		}
		return 0
	})
}
