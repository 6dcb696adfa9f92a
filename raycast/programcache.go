package raycast

import (
	"context"
	"sync"

	"github.com/vkrt/vkrt/vk"
)

// programKey names one specialization of a kernel.
type programKey struct {
	features instanceFlags
	// The rest are for a world's own kernels. streams picks glsl/stream.glsl, and oneInstance is its constant.
	query                queryKind
	streams, oneInstance bool
}

// programCache holds the specializations of a world's or a kernel's pipelines.
type programCache struct {
	mu       sync.Mutex
	closed   bool
	programs map[programKey]*lazyProgram
}

// get returns a program, and builds it if this is its first use.
func (c *programCache) get(ctx context.Context, key programKey, build func() (*program, error)) (*program, error) {
	c.mu.Lock()
	lazy := c.programs[key]
	if lazy == nil {
		if c.programs == nil {
			c.programs = map[programKey]*lazyProgram{}
		}
		lazy = &lazyProgram{closed: c.closed}
		c.programs[key] = lazy
	}
	c.mu.Unlock()
	return lazy.get(ctx, build)
}

func (c *programCache) close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.closed = true
	for _, lazy := range c.programs {
		lazy.close()
	}
}

// lazyProgram is a program that is made on first use, and again after a failure.
type lazyProgram struct {
	mu      sync.Mutex
	closed  bool
	attempt *attempt
}

// attempt is one try at making a program. The other fields are set before done is closed.
type attempt struct {
	done    chan struct{}
	program *program
	err     error
}

// get returns the program. A driver's compiler cannot be interrupted, so it runs apart from ctx.
func (l *lazyProgram) get(ctx context.Context, build func() (*program, error)) (*program, error) {
	l.mu.Lock()
	if l.closed {
		l.mu.Unlock()
		return nil, vk.ErrClosed
	}
	if l.attempt == nil {
		l.attempt = &attempt{done: make(chan struct{})}
		go l.try(l.attempt, build)
	}
	a := l.attempt
	l.mu.Unlock()
	select {
	case <-a.done:
		return a.program, a.err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (l *lazyProgram) try(a *attempt, build func() (*program, error)) {
	defer close(a.done)
	p, err := build()
	l.mu.Lock()
	defer l.mu.Unlock()
	switch {
	case l.closed:
		p.close()
		a.err = vk.ErrClosed
	case err != nil:
		a.err, l.attempt = err, nil
	default:
		a.program = p
	}
}

func (l *lazyProgram) close() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.closed = true
	if l.attempt != nil {
		l.attempt.program.close()
	}
}
