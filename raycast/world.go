package raycast

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/vkrt/vkrt/vk"
)

// Options are the options of [NewWorld].
type Options struct {
	// Backend is by default the best that the device has.
	Backend Backend
	// CacheDir is where the pipelines of queries are kept between runs, as in [pipeline.Config].
	CacheDir string
}

// World is a set of instances to cast rays at, or to measure points against.
//
// It is safe for concurrent use. Edits are seen only after [World.Commit], and a query sees one commit throughout:
// the latest when it began.
type World struct {
	target
	cacheDir string

	programs programCache
	staging  stagingPool
	// committing is held during a Commit, and extending while a snapshot makes one of its tables.
	committing, extending semaphore

	mu      sync.Mutex
	closed  bool
	entries []entry
	free    []int // indices of unused entries
	edits   uint64
	current *snapshot
}

// NewWorld makes an empty world.
func NewWorld(dev *vk.Device, opts Options) (*World, error) {
	t, err := newTarget(dev, opts.Backend, func(Backend) bool { return true })
	if err != nil {
		return nil, err
	}
	return t.newWorld(opts), nil
}

func (t target) newWorld(opts Options) *World {
	return &World{
		target: t, cacheDir: opts.CacheDir,
		staging: stagingPool{taken: make(semaphore, maxStaging)}, committing: make(semaphore, 1), extending: make(semaphore, 1),
	}
}

// Backend returns the back end in use, which is never [Auto] for a world that NewWorld made.
func (w *World) Backend() Backend {
	if w == nil {
		return Auto
	}
	return w.backend
}

// lock takes w.mu, unless the world cannot be used.
func (w *World) lock() error {
	if w == nil || w.dev == nil {
		return fmt.Errorf("%w: a nil or zero World; make one with NewWorld", vk.ErrInvalid)
	}
	w.mu.Lock()
	if w.closed {
		w.mu.Unlock()
		return errWorldClosed
	}
	return nil
}

// Commit makes the edits so far visible. It builds the meshes that are new to the world, refits those that were
// deformed, and builds the top level again. Queries go on meanwhile. If it fails, they still see the last commit,
// and the edits are kept for the next one.
func (w *World) Commit(ctx context.Context) error {
	if err := checkContext(ctx); err != nil {
		return err
	}
	if err := w.lock(); err != nil {
		return err
	}
	w.mu.Unlock()
	if err := w.committing.acquire(ctx); err != nil {
		return err
	}
	defer w.committing.release()
	return w.commit(ctx)
}

func (w *World) commit(ctx context.Context) error {
	if err := w.lock(); err != nil {
		return err
	}
	previous := w.current
	if previous != nil && previous.edits == w.edits {
		w.mu.Unlock()
		return nil
	}
	entries, edits := slices.Clone(w.entries), w.edits
	previous.retain()
	defer previous.release()
	w.mu.Unlock()

	next, err := w.buildSnapshot(ctx, entries, previous)
	if err != nil {
		return fmt.Errorf("committing a world: %w", err)
	}
	next.edits, next.extending = edits, w.extending
	if err := w.lock(); err != nil {
		next.release()
		return err
	}
	defer w.mu.Unlock()
	w.current.release()
	w.current = next
	return nil
}

// acquire returns the latest commit, which the caller releases.
func (w *World) acquire() (*snapshot, error) {
	if err := w.lock(); err != nil {
		return nil, err
	}
	defer w.mu.Unlock()
	if w.current == nil {
		return nil, fmt.Errorf("%w: call Commit after adding instances", ErrNotCommitted)
	}
	w.current.retain()
	return w.current, nil
}

// Close frees the world's device memory once the GPU has finished with it. Queries that are under way finish or
// return [vk.ErrClosed].
func (w *World) Close() {
	if w.lock() != nil {
		return
	}
	defer w.mu.Unlock()
	w.current.release()
	w.closed, w.entries, w.current = true, nil, nil
	w.programs.close()
	w.staging.close()
}

var errWorldClosed = fmt.Errorf("the world was %w", vk.ErrClosed)

func checkContext(ctx context.Context) error {
	if ctx == nil {
		return fmt.Errorf("%w: a nil context", vk.ErrInvalid)
	}
	return ctx.Err()
}
