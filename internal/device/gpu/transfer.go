package gpu

import (
	"encoding/binary"

	"github.com/vkrt/vkrt/vk/raw"
)

// copyAlignment is the alignment of staging memory.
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

// Write copies data into a buffer of the library's own.
func (r *Recording) Write(to Span, data []byte) error {
	r.SyncTransfer(to.Buffer.Object)
	return r.WriteMore(to, data)
}

// WriteMore is Write with no barrier, for a caller that has placed one.
func (r *Recording) WriteMore(to Span, data []byte) error {
	if len(data) == 0 {
		return nil
	}
	staged, err := r.arena.upload(r.dev, data, copyAlignment)
	if err == nil {
		r.copyBuffer(r.target, to, staged)
	}
	return err
}

// Read copies from a buffer into to, which is written when the recording has finished.
func (r *Recording) Read(to []byte, from Span) error {
	if len(to) == 0 {
		return nil
	}
	staged, err := r.stageRead(to, copyAlignment)
	if err == nil {
		r.SyncUserTransfer(from.Buffer.Object)
		r.copyBuffer(r.target, staged, from)
	}
	return err
}

func (r *Recording) stageRead(to []byte, alignment uint64) (Span, error) {
	staged, err := r.arena.take(r.dev, Readback, uint64(len(to)), alignment)
	if err == nil {
		r.reads = append(r.reads, pendingRead{to, staged})
	}
	return staged, err
}

// Copy copies between buffers.
func (r *Recording) Copy(to, from Span) {
	if from.Size > 0 {
		r.SyncUserTransfer(to.Buffer.Object, from.Buffer.Object)
		r.copyBuffer(r.target, to, from)
	}
}

// Fill sets a span to copies of value. The span's size is a multiple of the value's.
func (r *Recording) Fill(to Span, value []byte) error {
	if to.Size == 0 {
		return nil
	}
	r.SyncUserTransfer(to.Buffer.Object)
	if word, ok := repeatedWord(value); ok && to.Offset%4 == 0 && to.Size%4 == 0 {
		r.dev.vk.CmdFillBuffer(r.target, to.Buffer.Handle, raw.DeviceSize(to.Offset), raw.DeviceSize(to.Size), word)
		return nil
	}
	// Vulkan fills only with words. Any other value is staged as a run of copies, which is then copied repeatedly.
	const longestRun = 1 << 20
	run, err := r.arena.take(r.dev, Upload, min(to.Size, AlignUp(longestRun, uint64(len(value)))), copyAlignment)
	if err != nil {
		return err
	}
	bytes := run.Bytes()
	for at := 0; at < len(bytes); at += len(value) {
		copy(bytes[at:], value)
	}
	for offset := uint64(0); offset < to.Size; offset += run.Size {
		size := min(run.Size, to.Size-offset)
		r.copyBuffer(r.target, to.Part(offset, size), run.Part(0, size))
	}
	return nil
}

// repeatedWord returns the word whose copies have the same bytes as copies of value, if there is one.
func repeatedWord(value []byte) (uint32, bool) {
	var word [4]byte
	for i := range 4 * len(value) {
		if i < len(word) {
			word[i] = value[i%len(value)]
		} else if word[i%4] != value[i%len(value)] {
			return 0, false
		}
	}
	return binary.NativeEndian.Uint32(word[:]), true
}

func (r *Recording) copyBuffer(buffer raw.CommandBuffer, to, from Span) {
	r.arguments.copy = raw.BufferCopy{SrcOffset: raw.DeviceSize(from.Offset), DstOffset: raw.DeviceSize(to.Offset), Size: raw.DeviceSize(from.Size)}
	r.dev.vk.CmdCopyBuffer(buffer, from.Buffer.Handle, to.Buffer.Handle, 1, &r.arguments.copy)
}
