package gpu

import (
	"fmt"
	"slices"
	"unsafe"

	"github.com/vkrt/vkrt/vk/raw"
)

// semaphoreList holds the semaphores that a submission waits for, or those that it signals.
type semaphoreList struct {
	handles []raw.Semaphore
	values  []uint64
	stages  []raw.PipelineStageFlags
}

func (l *semaphoreList) reset() {
	l.handles, l.values, l.stages = l.handles[:0], l.values[:0], l.stages[:0]
}

// WaitFor makes the submission wait for a semaphore before the given stages. value is for a timeline semaphore.
func (r *Recording) WaitFor(semaphore raw.Semaphore, value uint64, stage raw.PipelineStageFlags) error {
	return r.addSemaphore(&r.waits, semaphore, value, stage)
}

// Signal makes the submission signal a semaphore when it has finished. value is for a timeline semaphore.
func (r *Recording) Signal(semaphore raw.Semaphore, value uint64) error {
	return r.addSemaphore(&r.signals, semaphore, value, 0)
}

func (r *Recording) addSemaphore(list *semaphoreList, semaphore raw.Semaphore, value uint64, stage raw.PipelineStageFlags) error {
	switch {
	case r.target != r.main:
		return fmt.Errorf("%w: a semaphore in a command buffer that the application submits; put it in that VkSubmitInfo", ErrInvalid)
	case semaphore == 0:
		return fmt.Errorf("%w: a null semaphore", ErrInvalid)
	case slices.Contains(list.handles, semaphore):
		return fmt.Errorf("%w: semaphore %#x is given twice; a submission waits for it once and signals it once at most", ErrInvalid, semaphore)
	case value != 0:
		if err := r.dev.Require(FeatureTimelines); err != nil {
			return fmt.Errorf("a semaphore with the value %d: %w", value, err)
		}
	}
	list.handles, list.values, list.stages = append(list.handles, semaphore), append(list.values, value), append(list.stages, stage)
	return nil
}

// describeSemaphores adds the recording's semaphores to its submission.
func (r *Recording) describeSemaphores(info *raw.SubmitInfo) {
	waits, signals := uint32(len(r.waits.handles)), uint32(len(r.signals.handles))
	if waits+signals == 0 {
		return
	}
	info.WaitSemaphoreCount, info.PWaitSemaphores = waits, unsafe.SliceData(r.waits.handles)
	info.PWaitDstStageMask = unsafe.SliceData(r.waits.stages)
	info.SignalSemaphoreCount, info.PSignalSemaphores = signals, unsafe.SliceData(r.signals.handles)
	// Vulkan ignores the value of a binary semaphore, and a handle does not show which kind it is.
	if r.dev.adapter.Has(FeatureTimelines) {
		r.arguments.timeline = raw.TimelineSemaphoreSubmitInfo{
			SType:                   raw.StructureTypeTimelineSemaphoreSubmitInfo,
			WaitSemaphoreValueCount: waits, PWaitSemaphoreValues: unsafe.SliceData(r.waits.values),
			SignalSemaphoreValueCount: signals, PSignalSemaphoreValues: unsafe.SliceData(r.signals.values),
		}
		info.PNext = unsafe.Pointer(&r.arguments.timeline)
	}
}
