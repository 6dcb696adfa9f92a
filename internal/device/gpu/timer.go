package gpu

import (
	"fmt"
	"time"
	"unsafe"

	"github.com/vkrt/vkrt/vk/raw"
)

// timer measures the GPU's time from one point of a recording to its end.
type timer struct {
	pool    raw.QueryPool
	result  *time.Duration
	running bool
	stamps  [2]uint64
}

// Measure starts the timer. result is written when the recording has finished.
func (r *Recording) Measure(result *time.Duration) error {
	d := r.dev
	switch {
	case result == nil || r.timer.result != nil:
		return fmt.Errorf("%w: Measure takes a pointer that is not nil, once in a recording", ErrInvalid)
	case d.QueueFamily().TimestampValidBits == 0:
		return fmt.Errorf("%w: the queue of %s has no timestamps", ErrUnsupported, d.adapter.Name)
	case r.timer.pool == 0:
		var err error
		if r.timer.pool, err = Create(d, "vkCreateQueryPool", d.vk.CreateQueryPool, &raw.QueryPoolCreateInfo{
			SType: raw.StructureTypeQueryPoolCreateInfo, QueryType: raw.QueryTypeTimestamp, QueryCount: 2,
		}); err != nil {
			return err
		}
	}
	r.timer.result, r.timer.running = result, true
	d.vk.CmdResetQueryPool(r.target, r.timer.pool, 0, 2)
	d.vk.CmdWriteTimestamp(r.target, raw.PipelineStageBottomOfPipeBit, r.timer.pool, 0)
	return nil
}

func (r *Recording) stopTimer() {
	if r.timer.running {
		r.timer.running = false
		r.dev.vk.CmdWriteTimestamp(r.target, raw.PipelineStageBottomOfPipeBit, r.timer.pool, 1)
	}
}

func (r *Recording) readTimer() error {
	d, t := r.dev, &r.timer
	if t.result == nil {
		return nil
	}
	result := d.vk.GetQueryPoolResults(d.handle, t.pool, 0, 2, unsafe.Sizeof(t.stamps), unsafe.Pointer(&t.stamps), 8, raw.QueryResult64Bit)
	if result == raw.Success {
		ticks := (t.stamps[1] - t.stamps[0]) & (1<<d.QueueFamily().TimestampValidBits - 1)
		*t.result = time.Duration(float64(ticks) * float64(d.adapter.Properties.Limits.TimestampPeriod))
	}
	return d.Check("vkGetQueryPoolResults", result)
}
