package gpu

import (
	"context"
	"slices"

	"github.com/vkrt/vkrt/vk/raw"
)

// setupBudget is how many bytes may await setting up before they are submitted by themselves.
const setupBudget = 4 * TransferSize

// setup is the first contents of new buffers and images. It runs ahead of the next submission, so making a
// resource submits nothing. It is a list, not a command buffer, so that a failed submission loses none of it.
type setup struct {
	steps   []setupStep
	staging arena
	bytes   uint64
}

// setupStep fills a part of a buffer or an image from source, or all of it with zeros if there is no source.
type setupStep struct {
	target *Object
	source Span

	buffer *Buffer
	offset uint64

	image *Image
	level int
	band  Region
}

func (d *Device) setUpBuffer(b *Buffer, contents []byte) error {
	if len(contents) == 0 {
		return d.addSetup(setupStep{target: b.Object, buffer: b}, nil, b.Size)
	}
	for offset := 0; offset < len(contents); offset += TransferSize {
		part := contents[offset:min(offset+TransferSize, len(contents))]
		if err := d.addSetup(setupStep{target: b.Object, buffer: b, offset: uint64(offset)}, part, uint64(len(part))); err != nil {
			return err
		}
	}
	return nil
}

func (d *Device) setUpImage(img *Image, pixels []byte) error {
	size := img.Format.SizeOf(img.Whole(0))
	if pixels == nil && !img.Format.IsCompressed() {
		return d.addSetup(setupStep{target: img.Object, image: img}, nil, uint64(size))
	}
	if pixels == nil { // Vulkan cannot clear a compressed image
		pixels = make([]byte, size)
	}
	for level := range img.Levels {
		for band, bytes := range img.Format.Bands(img.Whole(level), pixels) {
			if err := d.addSetup(setupStep{target: img.Object, image: img, level: level, band: band}, bytes, uint64(len(bytes))); err != nil {
				return err
			}
		}
	}
	return nil
}

// startsImage reports whether this is the first step for an image, which is still in no layout.
func (s *setupStep) startsImage() bool { return s.image != nil && s.level+s.band.Y+s.band.Z == 0 }

func (d *Device) addSetup(step setupStep, contents []byte, size uint64) error {
	if d.setupSize() >= setupBudget {
		if err := d.flushSetup(); err != nil {
			return err
		}
	}
	d.submitMu.Lock()
	defer d.submitMu.Unlock()
	if contents != nil {
		alignment := uint64(copyAlignment)
		if step.image != nil {
			alignment = step.image.Format.copyAlignment()
		}
		var err error
		if step.source, err = d.setup.staging.upload(d, contents, alignment); err != nil {
			return err
		}
	}
	step.target.Retain()
	d.setup.steps = append(d.setup.steps, step)
	// Each step counts as at least a page, so that the budget also bounds the number of small objects.
	d.setup.bytes += max(size, 4<<10)
	return nil
}

func (d *Device) setupSize() uint64 {
	d.submitMu.Lock()
	defer d.submitMu.Unlock()
	return d.setup.bytes
}

func (d *Device) flushSetup() error {
	_, err := d.Submit(context.Background(), func(Commands) error { return nil })
	return err
}

// recordSetup writes the steps into r's prologue. They touch disjoint memory, so need no barrier between them.
func (d *Device) recordSetup(r *Recording) error {
	if err := r.beginBuffer(r.prologue); err != nil {
		return err
	}
	var transitions []raw.ImageMemoryBarrier
	for _, step := range d.setup.steps {
		if step.startsImage() {
			transitions = append(transitions, step.image.storage.transition(raw.ImageLayoutUndefined, raw.ImageLayoutGeneral))
		}
	}
	r.barrier(r.prologue, raw.PipelineStageAllCommandsBit, raw.PipelineStageTransferBit, transitions)
	for _, step := range d.setup.steps {
		switch {
		case step.image != nil && step.source.Buffer != nil:
			r.copyToImage(r.prologue, step.image, step.level, step.band, step.source)
		case step.image != nil:
			r.clearImage(r.prologue, step.image, step.image.Format.aspects, [4]float32{})
		case step.source.Buffer != nil:
			r.copyBuffer(r.prologue, Span{step.buffer, step.offset, step.source.Size}, step.source)
		default:
			d.vk.CmdFillBuffer(r.prologue, step.buffer.Handle, 0, raw.WholeSize, 0)
		}
	}
	// The application's own commands may come next, with no barrier of ours before them.
	r.barrier(r.prologue, raw.PipelineStageTransferBit, raw.PipelineStageAllCommandsBit, nil)
	return d.Check("vkEndCommandBuffer", d.vk.EndCommandBuffer(r.prologue))
}

// handOverSetup makes r, which was submitted with the steps, the owner of their memory.
func (d *Device) handOverSetup(r *Recording) {
	r.arena.chunks = append(r.arena.chunks, d.setup.staging.chunks...)
	for _, step := range d.setup.steps {
		step.target.Release()
	}
	d.setup = setup{steps: slices.Delete(d.setup.steps, 0, len(d.setup.steps))}
}
