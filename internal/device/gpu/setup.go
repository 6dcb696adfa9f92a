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

	image          *Image
	firstRow, rows int
}

func (d *Device) setUpBuffer(b *Buffer, contents []byte) error {
	if len(contents) == 0 {
		return d.addSetup(setupStep{target: b.Object, buffer: b}, nil, b.Size)
	}
	for offset := 0; offset < len(contents); offset += TransferSize {
		piece := contents[offset:min(offset+TransferSize, len(contents))]
		if err := d.addSetup(setupStep{target: b.Object, buffer: b, offset: uint64(offset)}, piece, uint64(len(piece))); err != nil {
			return err
		}
	}
	return nil
}

func (d *Device) setUpImage(img *Image, pixels []byte) error {
	if pixels == nil {
		return d.addSetup(setupStep{target: img.Object, image: img}, nil, uint64(img.Rows()*img.RowSize()))
	}
	for firstRow, rows := range img.Bands {
		piece := pixels[firstRow*img.RowSize():][:rows*img.RowSize()]
		if err := d.addSetup(setupStep{target: img.Object, image: img, firstRow: firstRow, rows: rows}, piece, uint64(len(piece))); err != nil {
			return err
		}
	}
	return nil
}

func (d *Device) addSetup(step setupStep, contents []byte, size uint64) error {
	if d.setupSize() >= setupBudget {
		if err := d.flushSetup(); err != nil {
			return err
		}
	}
	d.submitMu.Lock()
	defer d.submitMu.Unlock()
	if contents != nil {
		var err error
		if step.source, err = d.setup.staging.take(d, Upload, size, copyAlignment); err != nil {
			return err
		}
		copy(step.source.Bytes(), contents)
	}
	step.target.Retain()
	d.setup.steps = append(d.setup.steps, step)
	// Small objects count for more than their size, so that their number is bounded too.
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
		if step.image != nil && step.firstRow == 0 {
			transitions = append(transitions, raw.ImageMemoryBarrier{
				SType: raw.StructureTypeImageMemoryBarrier, DstAccessMask: raw.AccessTransferWriteBit,
				OldLayout: raw.ImageLayoutUndefined, NewLayout: raw.ImageLayoutGeneral,
				SrcQueueFamilyIndex: raw.QueueFamilyIgnored, DstQueueFamilyIndex: raw.QueueFamilyIgnored,
				Image: step.image.Handle, SubresourceRange: step.image.wholeImage(),
			})
		}
	}
	r.barrier(r.prologue, raw.PipelineStageAllCommandsBit, raw.PipelineStageTransferBit, transitions)
	for _, step := range d.setup.steps {
		switch {
		case step.image != nil && step.source.Buffer != nil:
			r.copyToImage(r.prologue, step.image, step.firstRow, step.rows, step.source)
		case step.image != nil:
			r.clearImage(r.prologue, step.image, raw.ClearColorValue{})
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
