package as

import (
	"context"
	"fmt"
	"hash/maphash"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// BLAS is a bottom-level acceleration structure: geometry in its own space. It is safe for concurrent use,
// except that nothing else may use it while it is being refitted or compacted.
type BLAS struct {
	structure
	outlines []outline
	opaque   []bool
	// indexHashes has the hash of each geometry's indices, in a refittable BLAS, if they came from the host.
	indexHashes []uint64

	// before is the state to go back to if the editor is discarded.
	state, before blasState
	// seen lets a TLAS build list each BLAS once.
	seen uint64
}

type blasState struct {
	storage *storage
	// version is the clock's value at the last build, refit or compaction.
	version   uint64
	bounds    Box
	compacted bool
}

var indexSeed = maphash.MakeSeed()

func (g *Geometry) indexHash() uint64 {
	if g.indices.bytes == nil {
		return 0
	}
	return maphash.Bytes(indexSeed, g.indices.bytes)
}

func newBLAS(dev *gpu.Device, shape *Shape, flags raw.BuildAccelerationStructureFlagsKHR) *BLAS {
	b := &BLAS{structure: newStructure(dev, "BLAS", shape.Options.Name, flags)}
	for i := range shape.Geometry {
		g := &shape.Geometry[i]
		b.outlines, b.opaque = append(b.outlines, g.outline), append(b.opaque, g.flags&raw.GeometryOpaqueBitKHR != 0)
		if shape.Options.Refittable {
			b.indexHashes = append(b.indexHashes, g.indexHash())
		}
	}
	return b
}

func (b *BLAS) lifetime() *gpu.Object {
	if b == nil {
		return nil
	}
	return b.object
}

// builtIn is usableIn for a BLAS that must have been built.
func (b *BLAS) builtIn(r *gpu.Recording) error {
	if b.lifetime() == nil {
		return fmt.Errorf("%w: a nil or zero BLAS", vk.ErrInvalid)
	}
	if b.state.storage == nil && !b.closed {
		return fmt.Errorf("%v was %w: its recording failed", b.object, ErrNotBuilt)
	}
	return b.usableIn(r)
}

// change makes next the state, which lasts if r is submitted. It takes over a reference to next's storage.
func (b *BLAS) change(r *gpu.Recording, next blasState) {
	if b.editor == 0 {
		b.editor, b.before = r.ID(), b.state
		r.Join((*blasEdit)(b), 0)
	} else {
		b.state.storage.release()
	}
	b.state = next
	b.state.version = tick()
	books.blasChanged = books.clock
}

// blasEdit is a BLAS as the participant in a recording that changes it.
type blasEdit BLAS

func (*blasEdit) Verify(*gpu.Recording, uint64) error { return nil }

func (e *blasEdit) Finish(_ *gpu.Recording, _ uint64, submitted bool) {
	books.Lock()
	defer books.Unlock()
	b := (*BLAS)(e)
	books.blasChanged = tick()
	if submitted {
		b.submitted = books.clock
	} else {
		b.state, b.before = b.before, b.state
	}
	b.before.storage.release()
	b.editor, b.before = 0, blasState{}
	if b.state.storage == nil {
		b.object.Close() // its build was discarded, and the caller may never have seen it
	}
	b.releaseIfClosed()
}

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
	books.Lock()
	defer books.Unlock()
	if err := b.builtIn(r); err != nil {
		return err
	}
	bounds, err := b.checkRefit(r.Device(), geometry)
	if err != nil {
		return err
	}

	work, inputs := batch{jobs: make([]job, 1)}, uploader{r: r}
	j := &work.jobs[0]
	j.reset(raw.AccelerationStructureTypeBottomLevelKHR, b.flags)
	inputs.expect(geometry)
	if err := inputs.describe(j, geometry); err != nil {
		return err
	}
	j.measure(r.Device())
	j.target(b.state.storage, true)
	if err := work.record(r, defaultScratchBudget); err != nil {
		return err
	}
	b.change(r, blasState{storage: b.state.storage.retain(), bounds: bounds, compacted: b.state.compacted})
	return nil
}

func (b *BLAS) checkRefit(dev *gpu.Device, geometry []Geometry) (Box, error) {
	if err := b.checkRefittable(); err != nil {
		return Box{}, err
	}
	if len(geometry) != len(b.outlines) {
		return Box{}, fmt.Errorf("%w: %v has %d geometries, not %d; build a new one", ErrRefit, b.object, len(b.outlines), len(geometry))
	}
	bounds, err := checkGeometries(dev, geometry)
	if err != nil {
		return Box{}, fmt.Errorf("refitting %v: %w", b.object, err)
	}
	for i := range geometry {
		if was, now := b.outlines[i], geometry[i].outline; now != was {
			return Box{}, fmt.Errorf("%w: geometry %d of %v was %v, and is now %v; build a new one", ErrRefit, i, b.object, was.describe(), now.describe())
		}
		if was, now := b.indexHashes[i], geometry[i].indexHash(); was != 0 && now != 0 && was != now {
			return Box{}, fmt.Errorf("%w: the indices of geometry %d of %v have changed; build a new one", ErrRefit, i, b.object)
		}
	}
	return bounds, nil
}

func (b *BLAS) current() *storage {
	if b == nil {
		return noStorage
	}
	books.Lock()
	defer books.Unlock()
	return b.state.storage.orNone()
}

// Handle returns the VkAccelerationStructureKHR. [Compact] changes it.
func (b *BLAS) Handle() raw.AccelerationStructureKHR { return b.current().handle }

// Address returns what a [PackedInstance] refers to the BLAS by. [Compact] changes it.
func (b *BLAS) Address() vk.Address { return vk.Address(b.current().address) }

// Size returns the bytes of device memory that the BLAS takes.
func (b *BLAS) Size() int { return int(b.current().buffer.Size) }

// Close frees the BLAS once no TLAS holds it and the GPU has finished with it.
// Those TLASes can still be traced, but no new build or refit can name it.
func (b *BLAS) Close() {
	if b.lifetime() == nil {
		return
	}
	books.Lock()
	defer books.Unlock()
	b.object.Close()
	b.closed = true
	b.releaseIfClosed()
}

func (b *BLAS) releaseIfClosed() {
	if b.closed && b.editor == 0 {
		b.state.storage.release()
		b.state.storage = nil
	}
}
