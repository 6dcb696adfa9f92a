package vk_test

import (
	"cmp"
	"errors"
	"sync"
	"testing"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/probe"
	"github.com/vkrt/vkrt/vk"
)

// recordNewScene builds a triangle at z = 6 into the world, and traces it.
func (f *hybridFrame) recordNewScene(cmd vk.Commands) error {
	built, err := as.RecordBuildBLASes(cmd, []as.Shape{{Geometry: []as.Geometry{as.TriangleList(probe.Triangle(6))}}}, as.BatchOptions{})
	if err != nil {
		return err
	}
	return cmp.Or(f.world.RecordBuild(cmd, []as.Instance{{BLAS: built[0]}}), f.pipe.RecordTrace(cmd, f.launch))
}

// The abandoned frame is the first to upload the table, and it replaces the scene.
func TestAbandoningLeavesEverythingAsItWas(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		for _, inSteps := range []bool{false, true} {
			f, unread, undone := newHybridFrame(t, dev), [][4]float32{{-5}}, ""
			record := func(cmd vk.Commands) error {
				return cmp.Or(cmd.OnDiscard(func() { undone += "first" }), f.recordNewScene(cmd), f.outputs.RecordRead(cmd, 0, unread),
					cmd.OnDiscard(func() { undone += "last, " }))
			}
			f.app.begin()
			if inSteps {
				recording := must.Get(dev.NewRecording(f.app.buffer))(t)
				must.Succeed(t, cmp.Or(recording.Record(record), dev.Do(t.Context(), nothing), recording.Record(f.recordNewScene)))
				recording.Abandon()
				must.Succeed(t, recording.Done())
			} else {
				done := must.Get(dev.RecordInto(f.app.buffer, record))(t)
				must.Succeed(t, cmp.Or(dev.Abandon(f.app.buffer), done()))
			}
			must.Equal(t, undone, "last, first")
			must.Equal(t, unread, [][4]float32{{-5}})
			must.Succeed(t, f.pipe.Trace(t.Context(), f.launch))
			f.expectOriginalScene(t)
			for _, img := range f.images {
				f.app.expectLayout(img)
			}
		}
	})
}

func TestACommittedRecordingTakesEffect(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		f, got := newHybridFrame(t, dev), make([][4]float32, 1)
		f.app.begin()
		recording := must.Get(dev.NewRecording(f.app.buffer))(t)
		must.Succeed(t, recording.Record(func(cmd vk.Commands) error {
			return cmp.Or(cmd.OnDiscard(func() { t.Error("a committed recording was undone") }), f.recordNewScene(cmd))
		}))
		f.app.transition(f.app.buffer, f.images[0], f.images[0].Layout)
		must.Succeed(t, recording.Record(func(cmd vk.Commands) error {
			return cmp.Or(f.pipe.RecordTrace(cmd, f.launch), f.outputs.RecordRead(cmd, 0, got))
		}))
		must.Succeed(t, recording.Commit())
		recording.Abandon()
		f.app.submit()
		must.Succeed(t, cmp.Or(recording.Done(), recording.Done()))
		must.Equal(t, got, [][4]float32{{4, 0.75}})

		// With RecordInto, the next frame builds on this one before done is called.
		f.app.begin()
		done := must.Get(dev.RecordInto(f.app.buffer, func(cmd vk.Commands) error { return f.world.RecordBuildFrom(cmd, f.instances) }))(t)
		f.app.submit()
		must.Succeed(t, cmp.Or(f.pipe.Trace(t.Context(), f.launch), done()))
		f.expectOriginalScene(t)
	})
}

func TestRecordingMistakes(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{})
	app, gaveUp := newApplication(t, dev), errors.New("gave up")
	must.Fail(t, must.Err(dev.NewRecording(0)), vk.ErrInvalid, "null")
	must.Fail(t, vk.Recording{}.Commit(), vk.ErrInvalid, "NewRecording")
	must.Fail(t, dev.Abandon(app.buffer), vk.ErrInvalid, "nothing")

	app.begin()
	failed := must.Get(dev.NewRecording(app.buffer))(t)
	must.Fail(t, failed.Done(), vk.ErrInvalid, "not committed")
	must.Fail(t, failed.Record(func(cmd vk.Commands) error {
		must.Fail(t, failed.Commit(), vk.ErrInvalid, "while")
		must.Fail(t, cmd.Signal(1, 0), vk.ErrInvalid, "VkSubmitInfo")
		must.Fail(t, cmd.OnDiscard(nil), vk.ErrInvalid)
		return gaveUp
	}), gaveUp)
	must.Fail(t, failed.Commit(), vk.ErrClosed, "abandoned")

	committed := must.Get(dev.NewRecording(app.buffer))(t)
	must.Succeed(t, committed.Commit())
	must.Fail(t, committed.Record(nothing), vk.ErrInvalid, "after Commit")
	must.Succeed(t, committed.Done())

	numbers := must.Get(vk.NewBuffer[uint32](dev, 1))(t)
	done := must.Get(dev.RecordInto(app.buffer, func(cmd vk.Commands) error { return numbers.RecordFill(cmd, 1) }))(t)
	numbers.Close()
	must.Succeed(t, dev.Do(t.Context(), nothing))
	must.Fail(t, dev.Abandon(app.buffer), vk.ErrInvalid, "no longer", "NewRecording")
	app.submit()
	must.Equal(t, dev.Stats().Objects, 1)
	must.Succeed(t, done())
	must.Equal(t, dev.Stats().Objects, 0)
}

// Each recording is either undone or delivered, whatever another goroutine submits meanwhile.
func TestAbandoningBesideOtherSubmissions(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{})
	app, numbers := newApplication(t, dev), must.Get(vk.NewBufferFrom(dev, []uint32{7}))(t)
	var others sync.WaitGroup
	defer others.Wait()
	others.Go(func() {
		for range 30 {
			if err := numbers.Read(t.Context(), 0, []uint32{0}); err != nil {
				t.Error(err)
			}
		}
	})
	for range 30 {
		got, undone := []uint32{0}, false
		app.begin()
		done := must.Get(dev.RecordInto(app.buffer, func(cmd vk.Commands) error {
			return cmp.Or(cmd.OnDiscard(func() { undone = true }), numbers.RecordRead(cmd, 0, got))
		}))(t)
		want := uint32(0)
		if err := dev.Abandon(app.buffer); err != nil {
			must.Fail(t, err, vk.ErrInvalid, "no longer")
			dev.QueueLock().Lock()
			app.submit()
			dev.QueueLock().Unlock()
			want = 7
		}
		must.Succeed(t, done())
		must.Equal(t, []any{got[0], undone}, []any{want, want == 0})
	}
}
