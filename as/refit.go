package as

import (
	"context"
	"fmt"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// Refit moves the vertices, boxes or geometry transforms of a Refittable BLAS. All else about the geometries,
// their indices included, must be as it was. It is faster than a build, but traces slow down as the shape
// drifts from the one that was built.
//
// Every TLAS that holds the BLAS must be refitted or built again before it is traced.
func (b *BLAS) Refit(ctx context.Context, geometry ...Geometry) error {
	return (*vk.Device)(b.lifetime().Device()).Do(ctx, func(cmd vk.Commands) error { return b.RecordRefit(cmd, geometry...) })
}

// RecordRefit is the recorded form of [BLAS.Refit].
func (b *BLAS) RecordRefit(cmd vk.Commands, geometry ...Geometry) error {
	r, err := gpu.Commands(cmd).Enter()
	if err != nil {
		return err
	}
	defer r.Leave()
	tracker.Lock()
	defer tracker.Unlock()
	next, err := b.recordRefit(r, geometry, true)
	if err == nil {
		b.change(r, next)
	}
	return err
}

// Refitted is [BLAS.Refit] into a new BLAS with the same options. It leaves b as it is, so the TLASes that hold b
// can still be traced.
func (b *BLAS) Refitted(ctx context.Context, geometry ...Geometry) (*BLAS, error) {
	var refitted *BLAS
	err := b.lifetime().Device().Do(ctx, withTracker(func(r *gpu.Recording) error {
		next, err := b.recordRefit(r, geometry, false)
		if err == nil {
			refitted = newBLAS(r.Device(), b.name, b.flags, b.topologies, b.indexHashes)
			refitted.change(r, next)
		}
		return err
	}))
	if err != nil {
		refitted.Close()
		return nil, err
	}
	return refitted, nil
}

// recordRefit records a refit of b into its own storage or into a new one, and returns the resulting state.
func (b *BLAS) recordRefit(r *gpu.Recording, geometry []Geometry, inPlace bool) (next blasState, err error) {
	if err := b.builtIn(r); err != nil {
		return next, err
	}
	dev := r.Device()
	if next.contents, err = b.checkRefit(dev, geometry); err != nil {
		return next, err
	}
	if b.refits == nil {
		b.refits = &batch{jobs: make([]job, 1)}
	}
	j, inputs := &b.refits.jobs[0], uploader{r: r}
	j.reset(raw.AccelerationStructureTypeBottomLevelKHR, b.flags)
	inputs.reserve(geometry)
	if err := inputs.add(j, geometry); err != nil {
		return next, err
	}

	size, source := j.querySizes(dev), b.state.storage
	if b.mustRebuild(dev, &next.contents) {
		source, inPlace = nil, inPlace && size <= b.state.storage.buffer.Size
	}
	if inPlace {
		next.storage, next.compacted = b.state.storage.retain(), b.state.compacted
	} else if next.storage, err = newStorage(dev, j.info.Type, size, b.name); err != nil {
		return next, fmt.Errorf("refitting %v: %w", b.object, err)
	}
	j.setTarget(next.storage, source)
	if err = b.refits.record(r, defaultScratchBudget); err != nil {
		next.storage.release()
	}
	return next, err
}

// mustRebuild reports whether a refit has to be recorded as a build.
func (b *BLAS) mustRebuild(dev *gpu.Device, next *contents) bool {
	// Older validation layers refuse to update a structure that they did not see being built.
	if b.state.loaded {
		return true
	}
	// Replacing inactive primitives changes a geometry's layout, which an update must not do. Nothing is lost, since
	// lavapipe builds afresh for every update.
	return dev.Adapter().Quirks().BreaksOnInactivePrimitives && (b.state.mayHaveInactive || next.mayHaveInactive)
}

func (b *BLAS) checkRefit(dev *gpu.Device, geometry []Geometry) (contents, error) {
	if err := b.checkRefittable(); err != nil {
		return contents{}, err
	}
	if len(geometry) != len(b.topologies) {
		return contents{}, fmt.Errorf("%w: %v has %d geometries, not %d; build a new one", ErrRefit, b.object, len(b.topologies), len(geometry))
	}
	c, err := checkGeometries(dev, geometry)
	if err != nil {
		return c, fmt.Errorf("refitting %v: %w", b.object, err)
	}
	for i := range geometry {
		if was, now := b.topologies[i], geometry[i].topology; now != was {
			return c, fmt.Errorf("%w: geometry %d of %v was %s, and is now %s; build a new one", ErrRefit, i, b.object, was.describe(), now.describe())
		}
		if was, now := b.indexHashes[i], geometry[i].indexHash(); was != 0 && now != 0 && was != now {
			return c, fmt.Errorf("%w: the indices of geometry %d of %v have changed; build a new one", ErrRefit, i, b.object)
		}
	}
	return c, nil
}
