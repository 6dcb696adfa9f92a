package gpu

import (
	"fmt"
	"slices"

	"github.com/vkrt/vkrt/vk/raw"
)

// layoutTracker follows the adopted images that a recording has taken out of the application's layout.
// Transitions are asked for first, and then made by the next barrier.
type layoutTracker struct {
	moved       []movedImage
	pending     bool
	transitions []raw.ImageMemoryBarrier
}

type movedImage struct {
	image           *imageStorage
	current, wanted raw.ImageLayout
}

// want asks for an image to be in a layout after the next barrier.
func (t *layoutTracker) want(img *Image, layout raw.ImageLayout) error {
	s := img.storage
	if !img.adopted {
		return nil // the library's own images stay in the general layout
	}
	at := slices.IndexFunc(t.moved, func(m movedImage) bool { return m.image.handle == s.handle })
	if at < 0 {
		if layout == s.restingLayout {
			return nil
		}
		at, t.moved = len(t.moved), append(t.moved, movedImage{image: s, current: s.restingLayout})
	}
	m := &t.moved[at]
	if m.image.restingLayout != s.restingLayout || m.image.whole != s.whole {
		return fmt.Errorf("%w: %v was adopted twice, with different layouts or sizes, and both are used in one recording; adopt it once",
			ErrInvalid, img.Object)
	}
	m.wanted = layout
	t.pending = t.pending || m.current != layout
	return nil
}

// takeTransitions returns the transitions that were asked for, which the caller must record.
func (t *layoutTracker) takeTransitions() []raw.ImageMemoryBarrier {
	if !t.pending {
		return nil
	}
	t.transitions, t.pending = t.transitions[:0], false
	for i := range t.moved {
		if m := &t.moved[i]; m.current != m.wanted {
			t.transitions = append(t.transitions, m.image.transition(m.current, m.wanted))
			m.current = m.wanted
		}
	}
	return t.transitions
}

func (t *layoutTracker) reset() { t.moved, t.pending = slices.Delete(t.moved, 0, len(t.moved)), false }

func (s *imageStorage) transition(from, to raw.ImageLayout) raw.ImageMemoryBarrier {
	return raw.ImageMemoryBarrier{
		SType:         raw.StructureTypeImageMemoryBarrier,
		SrcAccessMask: raw.AccessMemoryWriteBit, DstAccessMask: raw.AccessMemoryReadBit | raw.AccessMemoryWriteBit,
		OldLayout: from, NewLayout: to, SrcQueueFamilyIndex: raw.QueueFamilyIgnored, DstQueueFamilyIndex: raw.QueueFamilyIgnored,
		Image: s.handle, SubresourceRange: s.whole,
	}
}

// SyncForApplication is Sync before commands of the application's own. It puts adopted images back in their layouts.
func (r *Recording) SyncForApplication(stage raw.PipelineStageFlags) {
	t := &r.layouts
	for i := range t.moved {
		m := &t.moved[i]
		m.wanted = m.image.restingLayout
		t.pending = t.pending || m.current != m.wanted
	}
	r.Sync(stage)
	t.reset()
}

// BindImage checks that a shader can use an image, and has the next Sync put it in its ShaderLayout.
func (r *Recording) BindImage(img *Image, storage bool) error {
	usage := raw.ImageUsageSampledBit
	if storage {
		usage = raw.ImageUsageStorageBit
	}
	if err := img.checkUsage(usage); err != nil {
		return err
	}
	return r.layouts.want(img, img.ShaderLayout)
}

// TransferImage checks that an image can be the source or the destination of a transfer, as usage says, and has the
// next Sync put it in the general layout.
func (r *Recording) TransferImage(img *Image, usage raw.ImageUsageFlags) error {
	if err := img.checkUsage(usage); err != nil {
		return err
	}
	if !img.Format.IsColour() {
		if err := r.dev.requireGraphics("copying or clearing depth and stencil"); err != nil {
			return err
		}
	}
	return r.layouts.want(img, raw.ImageLayoutGeneral)
}
