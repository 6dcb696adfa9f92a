package vk_test

import (
	"cmp"
	"errors"
	"log/slog"
	"testing"
	"unsafe"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

func (app *application) newSemaphore(kind raw.SemaphoreType) raw.Semaphore {
	return create(app, app.vulkan.CreateSemaphore, app.vulkan.DestroySemaphore, &raw.SemaphoreCreateInfo{
		SType: raw.StructureTypeSemaphoreCreateInfo,
		PNext: unsafe.Pointer(&raw.SemaphoreTypeCreateInfo{SType: raw.StructureTypeSemaphoreTypeCreateInfo, SemaphoreType: kind}),
	})
}

func (app *application) valueOf(timeline raw.Semaphore) (value uint64) {
	app.check(app.vulkan.GetSemaphoreCounterValue(app.Device, timeline, &value))
	return value
}

func TestTimelineSemaphoresHoldBackASubmission(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		app := newApplication(t, dev)
		start, end := app.newSemaphore(raw.SemaphoreTypeTimeline), app.newSemaphore(raw.SemaphoreTypeTimeline)
		numbers, got := must.Get(vk.NewBufferFrom(dev, []uint32{7}))(t), []uint32{0}
		submission := must.Get(dev.Submit(t.Context(), func(cmd vk.Commands) error {
			return cmp.Or(cmd.Signal(end, 9), numbers.RecordRead(cmd, 0, got), cmd.WaitFor(start, 3))
		}))(t)
		waited := submission.Wait(shortly(t))
		isDone, err := submission.Done()
		before := []any{waited != nil, isDone, err == nil, app.valueOf(end), got[0]}
		app.check(app.vulkan.SignalSemaphore(app.Device, &raw.SemaphoreSignalInfo{SType: raw.StructureTypeSemaphoreSignalInfo, Semaphore: start, Value: 3}))
		must.Equal(t, before, []any{true, false, true, uint64(0), uint32(0)})

		app.check(app.vulkan.QueueWaitIdle(app.Queue))
		must.Equal(t, must.Get(submission.Done())(t), true)
		must.Equal(t, got[0], 7)
		must.Equal(t, app.valueOf(end), 9)
		must.Equal(t, must.Get(vk.Submission{}.Done())(t), true)
	})
}

// The validation layer objects to a wait that has no signal, and to a second signal with no wait between.
func TestBinarySemaphores(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		semaphore := newApplication(t, dev).newSemaphore(raw.SemaphoreTypeBinary)
		for range 2 {
			must.Succeed(t, dev.Do(t.Context(), func(cmd vk.Commands) error { return cmd.Signal(semaphore, 0) }))
			must.Succeed(t, dev.Do(t.Context(), func(cmd vk.Commands) error {
				must.Succeed(t, cmd.WaitFor(semaphore, 0))
				must.Fail(t, cmd.WaitFor(semaphore, 0), vk.ErrInvalid, "twice")
				must.Fail(t, cmd.Signal(0, 0), vk.ErrInvalid, "null")
				return nil
			}))
		}
	})
}

type commands = func(vk.Commands) error

func inOrder(steps ...commands) commands {
	return func(cmd vk.Commands) error {
		var err error
		for _, step := range steps {
			err = cmp.Or(err, step(cmd))
		}
		return err
	}
}

func independent(groups ...commands) commands {
	return func(cmd vk.Commands) error { return cmd.Independent(groups...) }
}

// Two fills of one buffer are a hazard to the validation layer exactly when no barrier is between them.
func TestIndependentGroupsLoseOnlyTheBarriersBetweenThem(t *testing.T) {
	devicetest.Need(t)
	var log countingHandler
	dev := must.Get(vk.Open(vk.Options{Validate: true, Logger: slog.New(&log)}))(t)
	defer dev.Close()
	fill := func() commands {
		numbers := must.Get(vk.NewBuffer[uint32](dev, 1))(t)
		return func(cmd vk.Commands) error { return numbers.RecordFill(cmd, 1) }
	}
	a, b := fill(), fill()
	for name, c := range map[string]struct {
		record     commands
		hasHazards bool
	}{
		"between groups":         {independent(a, a), true},
		"across an empty group":  {independent(a, nothing, a), true},
		"into nested groups":     {independent(a, independent(b, a)), true},
		"by default":             {inOrder(a, a), false},
		"within a group":         {independent(b, inOrder(a, a)), false},
		"before":                 {inOrder(a, independent(nothing, b, a)), false},
		"after":                  {inOrder(independent(b, a, nothing), a), false},
		"around no commands":     {inOrder(a, independent(nothing, nothing), a), false},
		"before nested groups":   {independent(b, inOrder(a, independent(nothing, a))), false},
		"after nested groups":    {independent(b, inOrder(independent(a, nothing), a)), false},
		"between two such calls": {inOrder(independent(b, a), independent(a, b)), false},
	} {
		log.errors.Store(0)
		must.Succeed(t, dev.Do(t.Context(), c.record))
		if hasHazards := log.errors.Load() > 0; hasHazards != c.hasHazards {
			t.Errorf("%s: a barrier is missing: %v, want %v", name, hasHazards, c.hasHazards)
		}
	}
}

func TestIndependentDispatches(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		count, total := newCompute(t, dev, "count.comp"), must.Get(vk.NewBuffer[[4]float32](dev, 3))(t)
		var fills, groups, copies []commands
		for i := range total.Len() {
			counter := must.Get(vk.NewBuffer[[4]float32](dev, 1))(t)
			add := func(cmd vk.Commands) error {
				return count.RecordDispatch(cmd, pipeline.Grid{X: 1, Bind: pipeline.Bindings{"Outputs": counter}})
			}
			fills = append(fills, func(cmd vk.Commands) error { return counter.RecordFill(cmd, [4]float32{float32(10 * i)}) })
			groups = append(groups, inOrder(add, add))
			copies = append(copies, func(cmd vk.Commands) error { return total.RecordCopy(cmd, i, counter) })
		}
		must.Succeed(t, dev.Do(t.Context(), inOrder(independent(fills...), independent(groups...), independent(copies...))))
		must.Equal(t, read(t, total), [][4]float32{{2, 2, 2, 2}, {12, 2, 2, 2}, {22, 2, 2, 2}})

		gaveUp := errors.New("gave up")
		must.Fail(t, dev.Do(t.Context(), independent(fills[0], func(vk.Commands) error { return gaveUp })), gaveUp)
		must.Fail(t, dev.Do(t.Context(), independent(nil)), vk.ErrInvalid)
		must.Fail(t, vk.Commands{}.Independent(), vk.ErrInvalid)
	})
}
