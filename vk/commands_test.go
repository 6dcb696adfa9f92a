package vk_test

import (
	"cmp"
	"context"
	"errors"
	"testing"
	"time"

	"github.com/vkrt/vkrt/internal/device/vkcall"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

func nothing(vk.Commands) error { return nil }

// stall makes all work seem unfinished until resume is called.
func stall(t *testing.T) (resume func()) {
	t.Helper()
	resume = vkcall.Inject(func(command string) int32 {
		return int32(map[string]raw.Result{"vkGetFenceStatus": raw.NotReady, "vkWaitForFences": raw.Timeout}[command])
	})
	t.Cleanup(resume)
	return resume
}

func shortly(t *testing.T) context.Context {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	t.Cleanup(cancel)
	return ctx
}

func TestCommandsAndSubmissionsTakeEffectInOrder(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		a, b := must.Get(vk.NewBuffer[int32](dev, 1))(t), must.Get(vk.NewBuffer[int32](dev, 1))(t)
		got, want := make([]int32, 20), make([]int32, 20)
		var last vk.Submission
		for i := range got {
			want[i] = int32(i)
			last = must.Get(dev.Submit(t.Context(), func(cmd vk.Commands) error {
				return cmp.Or(b.RecordRead(cmd, 0, got[i:i+1]), a.RecordWrite(cmd, 0, []int32{-1}), a.RecordWrite(cmd, 0, []int32{int32(i + 1)}), b.RecordCopy(cmd, 0, a))
			}))(t)
		}
		must.Succeed(t, last.Wait(t.Context()))
		must.Equal(t, got, want)
	})
}

func TestFramesInFlightAreBounded(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{FramesInFlight: 3})
	resume := stall(t)
	for range 3 {
		must.Succeed(t, must.Err(dev.Submit(t.Context(), nothing)))
	}
	must.Fail(t, must.Err(dev.Submit(shortly(t), nothing)), context.DeadlineExceeded)
	must.Equal(t, dev.Stats().Submissions, 3)
	resume()
	must.Succeed(t, dev.Do(t.Context(), nothing))
}

func TestCancellingFreesNothingThatIsInUse(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{})
	numbers, got := must.Get(vk.NewBufferFrom(dev, []uint32{7}))(t), []uint32{0}
	resume := stall(t)
	must.Fail(t, numbers.Read(shortly(t), 0, got), context.DeadlineExceeded)
	numbers.Close()
	must.Equal(t, dev.Stats().Objects, 1)

	resume()
	must.Succeed(t, dev.Do(t.Context(), nothing))
	must.Equal(t, dev.Stats().Objects, 0)
	must.Equal(t, got[0], 0)

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	must.Fail(t, dev.Do(cancelled, nothing), context.Canceled)
}

func TestAFailedRecordingIsNotSubmitted(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{Portable: true})
	numbers, gaveUp := must.Get(vk.NewBufferFrom(dev, []uint32{7}))(t), errors.New("gave up")
	var kept vk.Commands
	must.Fail(t, dev.Do(t.Context(), func(cmd vk.Commands) error {
		kept = cmd
		return cmp.Or(numbers.RecordWrite(cmd, 0, []uint32{8}), gaveUp)
	}), gaveUp)
	func() {
		defer func() { must.Equal(t, recover(), any("mine")) }()
		must.Succeed(t, dev.Do(t.Context(), func(vk.Commands) error { panic("mine") }))
	}()
	must.Succeed(t, dev.Do(t.Context(), func(vk.Commands) error {
		must.Fail(t, numbers.RecordWrite(kept, 0, []uint32{9}), vk.ErrClosed, "Commands")
		return nil
	}))
	must.Equal(t, read(t, numbers), []uint32{7})
	must.Fail(t, dev.Do(t.Context(), nil), vk.ErrInvalid)
	numbers.Close()
	must.Equal(t, dev.Stats().Objects, 0)
}

func TestMeasure(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{})
	img := must.Get(vk.NewImage(dev, 1024, 1024, vk.RGBA32F))(t)
	var elapsed time.Duration
	start := time.Now()
	must.Succeed(t, dev.Do(t.Context(), func(cmd vk.Commands) error {
		must.Succeed(t, cmd.Measure(&elapsed))
		must.Fail(t, cmd.Measure(&elapsed), vk.ErrInvalid, "once")
		return img.RecordClear(cmd, [4]float32{1, 2, 3, 4})
	}))
	if wall := time.Since(start); elapsed <= 0 || elapsed > wall {
		t.Errorf("the GPU took %v, within %v", elapsed, wall)
	}
}
