package gpu

import "github.com/vkrt/vkrt/vk/raw"

// copyAlignment suits a buffer offset in a copy of any format.
const copyAlignment = 16

// pendingRead is a copy to the user's memory, made when the recording has finished.
type pendingRead struct {
	to   []byte
	from Span
}

// Scratch returns device memory that lasts as long as the recording, at an address that is a multiple of alignment.
func (r *Recording) Scratch(size, alignment uint64) (Span, error) {
	return r.arena.take(r.dev, Local, size, alignment)
}

// Input returns memory for the host to fill before the recording is submitted, and the address, a multiple
// of 16, at which later commands find those bytes in device memory.
func (r *Recording) Input(size uint64) (bytes []byte, address uint64, err error) {
	local, err := r.Scratch(size, 16)
	if err != nil {
		return nil, 0, err
	}
	if local.Buffer.Mapped != nil {
		if r.once { // otherwise the memory is warm, and a frame must not allocate
			local.ExpectWrite()
		}
		return local.Bytes(), local.Address(), nil
	}
	if size == 0 {
		return nil, local.Address(), nil
	}
	staged, err := r.arena.take(r.dev, Upload, size, copyAlignment)
	if err != nil {
		return nil, 0, err
	}
	r.SyncTransfer()
	r.copyBuffer(r.target, local, staged)
	return staged.Bytes(), local.Address(), nil
}

// ExpectNoRepeat says that the recording's large temporary memory should not be kept for later ones.
func (r *Recording) ExpectNoRepeat() { r.once = true }

// Write copies data into a buffer.
func (r *Recording) Write(to Span, data []byte) error {
	r.SyncTransfer(to.Buffer.Object)
	return r.WriteMore(to, data)
}

// WriteMore is Write with no barrier, for further, disjoint parts of the buffer that was just written.
func (r *Recording) WriteMore(to Span, data []byte) error {
	if len(data) == 0 {
		return nil
	}
	staged, err := r.stageBytes(data)
	if err == nil {
		r.copyBuffer(r.target, to, staged)
	}
	return err
}

func (r *Recording) stageBytes(data []byte) (Span, error) {
	staged, err := r.arena.take(r.dev, Upload, uint64(len(data)), copyAlignment)
	if err == nil {
		copy(staged.Bytes(), data)
	}
	return staged, err
}

// Read copies from a buffer into to, which is written when the recording has finished.
func (r *Recording) Read(to []byte, from Span) error {
	if len(to) == 0 {
		return nil
	}
	staged, err := r.stageRead(to, from.Buffer.Object)
	if err == nil {
		r.copyBuffer(r.target, staged, from)
	}
	return err
}

func (r *Recording) stageRead(to []byte, source *Object) (Span, error) {
	staged, err := r.arena.take(r.dev, Readback, uint64(len(to)), copyAlignment)
	if err == nil {
		r.SyncTransfer(source)
		r.reads = append(r.reads, pendingRead{to, staged})
	}
	return staged, err
}

// Copy copies between buffers.
func (r *Recording) Copy(to, from Span) {
	if from.Size > 0 {
		r.SyncTransfer(to.Buffer.Object, from.Buffer.Object)
		r.copyBuffer(r.target, to, from)
	}
}

// WriteRows copies whole rows of one layer into an image.
func (r *Recording) WriteRows(img *Image, firstRow int, pixels []byte) error {
	staged, err := r.stageBytes(pixels)
	if err == nil {
		r.SyncTransfer(img.Object)
		r.copyToImage(r.target, img, firstRow, len(pixels)/img.RowSize(), staged)
	}
	return err
}

// ReadRows copies whole rows of one layer into pixels, which is written when the recording has finished.
func (r *Recording) ReadRows(img *Image, firstRow int, pixels []byte) error {
	staged, err := r.stageRead(pixels, img.Object)
	if err == nil {
		r.arguments.band = img.band(firstRow, len(pixels)/img.RowSize(), staged.Offset)
		r.dev.vk.CmdCopyImageToBuffer(r.target, img.Handle, raw.ImageLayoutGeneral, staged.Buffer.Handle, 1, &r.arguments.band)
	}
	return err
}

// Clear fills an image with one colour.
func (r *Recording) Clear(img *Image, colour raw.ClearColorValue) {
	r.SyncTransfer(img.Object)
	r.clearImage(r.target, img, colour)
}

func (r *Recording) copyBuffer(buffer raw.CommandBuffer, to, from Span) {
	r.arguments.copy = raw.BufferCopy{SrcOffset: raw.DeviceSize(from.Offset), DstOffset: raw.DeviceSize(to.Offset), Size: raw.DeviceSize(from.Size)}
	r.dev.vk.CmdCopyBuffer(buffer, from.Buffer.Handle, to.Buffer.Handle, 1, &r.arguments.copy)
}

func (r *Recording) copyToImage(buffer raw.CommandBuffer, img *Image, firstRow, rows int, from Span) {
	r.arguments.band = img.band(firstRow, rows, from.Offset)
	r.dev.vk.CmdCopyBufferToImage(buffer, from.Buffer.Handle, img.Handle, raw.ImageLayoutGeneral, 1, &r.arguments.band)
}

func (r *Recording) clearImage(buffer raw.CommandBuffer, img *Image, colour raw.ClearColorValue) {
	r.arguments.colour, r.arguments.whole = colour, img.wholeImage()
	r.dev.vk.CmdClearColorImage(buffer, img.Handle, raw.ImageLayoutGeneral, &r.arguments.colour, 1, &r.arguments.whole)
}
