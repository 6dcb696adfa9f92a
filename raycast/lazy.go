package raycast

import (
	"context"
	"fmt"
	"sync"

	"github.com/vkrt/vkrt/vk"
)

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
		return nil, errWorldClosed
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
		a.err = errWorldClosed
	case err != nil:
		a.err, l.attempt = err, nil
	default:
		a.program = p
	}
}

func (l *lazyProgram) close() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.closed = true; l.attempt != nil {
		l.attempt.program.close()
	}
}

var errWorldClosed = fmt.Errorf("the world was %w", vk.ErrClosed)
