package raycast

import (
	"fmt"

	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/vk"
)

// status is VkrtStatus in vkrt/raycast/grid.glsl: how a launch went.
type status struct {
	LoopsCut uint32
	// GridTooLarge is the number of groups in an indirect grid that had too many to run.
	GridTooLarge uint32
	// Claimed is the counter by which glsl/stream.glsl hands out a batch's rays. It must start at zero.
	Claimed uint32
}

func newStatus(dev *vk.Device) (*vk.Buffer[status], error) {
	return vk.NewMappedBuffer[status](dev, 1, vk.Readback)
}

func statusError(s []status) error {
	switch {
	case s[0].GridTooLarge != 0:
		return errs.Limitf("indirect groups", s[0].GridTooLarge, maxIndirectGroups,
			"an indirect grid had more than %d groups of %d threads, and did not run; split it", maxIndirectGroups, groupSize)
	case s[0].LoopsCut != 0:
		return fmt.Errorf("%w; give each thread fewer rays, and use more threads or dispatches", ErrLoopLimit)
	}
	return nil
}
