package raycast

import (
	"context"
	"math/bits"
	"sync"

	"github.com/vkrt/vkrt/vk"
)

// staging is the host memory for one batch of a query. The kernel reads and writes it in place, so on a GPU the
// transfers are part of the trace, and with unified memory there are none.
type staging struct {
	inputs, results *vk.Buffer[uint32]
	status          *vk.Buffer[status]
}

// reserve makes room for so many words.
func (s *staging) reserve(dev *vk.Device, inputWords, resultWords int) (err error) {
	if s.status == nil {
		s.status, err = newStatus(dev)
	}
	if err == nil {
		s.inputs, err = growMapped(dev, s.inputs, inputWords, vk.Upload)
	}
	if err == nil {
		s.results, err = growMapped(dev, s.results, resultWords, vk.Readback)
	}
	return err
}

// growMapped returns buffer if it has room for n words, and otherwise closes it and returns a new one.
func growMapped(dev *vk.Device, buffer *vk.Buffer[uint32], n int, use vk.Mapping) (*vk.Buffer[uint32], error) {
	if buffer != nil && n <= buffer.Len() {
		return buffer, nil
	}
	buffer.Close()
	return vk.NewMappedBuffer[uint32](dev, 1<<bits.Len(uint(max(n, batchStep)-1)), use)
}

// free lets go of the memory, which lasts until the GPU has finished with it.
func (s *staging) free() {
	s.inputs.Close()
	s.results.Close()
	s.status.Close()
	*s = staging{}
}

// maxStaging is the most batches in flight among all the queries of a world, and so bounds their memory.
const maxStaging = 6

type stagingPool struct {
	taken semaphore

	mu     sync.Mutex
	closed bool
	idle   []*staging
}

// take waits for staging memory. A caller that holds some must use tryTake, or all could wait for each other.
func (p *stagingPool) take(ctx context.Context) (*staging, error) {
	if err := p.taken.acquire(ctx); err != nil {
		return nil, err
	}
	return p.pop(), nil
}

// tryTake returns nil if all of it is in use.
func (p *stagingPool) tryTake() *staging {
	if !p.taken.tryAcquire() {
		return nil
	}
	return p.pop()
}

func (p *stagingPool) pop() *staging {
	p.mu.Lock()
	defer p.mu.Unlock()
	last := len(p.idle) - 1
	if last < 0 {
		return new(staging)
	}
	s := p.idle[last]
	p.idle = p.idle[:last]
	return s
}

func (p *stagingPool) give(s *staging) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		s.free()
	} else {
		p.idle = append(p.idle, s)
	}
	p.taken.release()
}

func (p *stagingPool) close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, s := range p.idle {
		s.free()
	}
	p.closed, p.idle = true, nil
}
