package gpu

import "slices"

const (
	// TransferSize is how much a one-shot transfer stages at a time, so that its memory is bounded.
	TransferSize = 16 << 20

	smallestChunk = 256 << 10
	// chunkLifetime is how many submissions a chunk is kept for without being used.
	chunkLifetime = 32
)

// chunk is a buffer that recordings take short-lived memory from.
type chunk struct {
	*Buffer
	place    Place
	used     uint64
	lastUsed uint64
}

// arena is memory that lasts until one submission has finished.
type arena struct{ chunks []*chunk }

// take returns size bytes. For Local memory their address is a multiple of alignment, else their offset is.
func (a *arena) take(d *Device, place Place, size, alignment uint64) (Span, error) {
	var held uint64
	for _, c := range a.chunks {
		if c.place != place {
			continue
		}
		if span, ok := c.take(size, alignment); ok {
			return span, nil
		}
		held += c.Size
	}
	c, err := d.takeChunk(place, max(size+alignment, min(held, TransferSize), smallestChunk))
	if err != nil {
		return Span{}, err
	}
	a.chunks = append(a.chunks, c)
	span, _ := c.take(size, alignment)
	return span, nil
}

// upload returns staging memory that holds a copy of data.
func (a *arena) upload(d *Device, data []byte, alignment uint64) (Span, error) {
	staged, err := a.take(d, Upload, uint64(len(data)), alignment)
	if err == nil {
		copy(staged.Bytes(), data)
	}
	return staged, err
}

func (c *chunk) take(size, alignment uint64) (Span, bool) {
	offset := AlignUp(c.used, alignment)
	if c.place == Local {
		offset = AlignUp(c.Address+c.used, alignment) - c.Address
	}
	// Even an empty span needs an address inside the buffer.
	if offset+max(size, 1) > c.Size {
		return Span{}, false
	}
	c.used = offset + size
	return Span{c.Buffer, offset, size}, true
}

// takeChunk returns the smallest spare chunk that is large enough, or a new one.
func (d *Device) takeChunk(place Place, size uint64) (*chunk, error) {
	d.mu.Lock()
	best := -1
	for i, c := range d.spareChunks {
		if c.place == place && c.Size >= size && (best < 0 || c.Size <= d.spareChunks[best].Size) {
			best = i
		}
	}
	if best >= 0 {
		defer d.mu.Unlock()
		c := d.spareChunks[best]
		d.spareChunks = slices.Delete(d.spareChunks, best, best+1)
		return c, nil
	}
	d.mu.Unlock()

	// Some room to grow lets a frame that is a little larger use the chunk again.
	buffer, err := d.NewBuffer(AlignUp(size+min(size/8, TransferSize), smallestChunk), d.dataUsage(), place)
	if err != nil {
		return nil, err
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	buffer.pooled = true
	return &chunk{Buffer: buffer, place: place}, nil
}

// recycleLocked takes back the chunks of an arena that the GPU has finished with.
// With once, large ones are destroyed, since no later recording is expected to need them.
func (d *Device) recycleLocked(a *arena, once bool) {
	for _, c := range a.chunks {
		if once && c.Size > 2*TransferSize {
			d.destroyObject(c.Object)
			continue
		}
		c.used, c.lastUsed = 0, d.submissions
		d.spareChunks = append(d.spareChunks, c)
	}
	a.chunks = slices.Delete(a.chunks, 0, len(a.chunks))
	d.dropChunksLocked(chunkLifetime)
}

// dropChunksLocked destroys the spare chunks that have not been used for age submissions.
func (d *Device) dropChunksLocked(age uint64) {
	d.spareChunks = slices.DeleteFunc(d.spareChunks, func(c *chunk) bool {
		if d.submissions-c.lastUsed < age {
			return false
		}
		d.destroyObject(c.Object)
		return true
	})
}
