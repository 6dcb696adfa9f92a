package as

import (
	"fmt"
	"hash/crc32"
	"unique"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// BLAS is a bottom-level acceleration structure: geometry in its own space. It is safe for concurrent use,
// except that nothing else may use it while it is being refitted or compacted.
type BLAS struct {
	// A TLAS build reads these three fields for every instance, so they share a cache line.

	// visited is the clock's value when a pass over a list last met the BLAS, so that the pass can skip repeats.
	visited uint64
	// heldAddress is the address of the storage that a TLAS build last held.
	heldAddress vk.Address
	// classID is equal for BLASes whose class is.
	classID unique.Handle[string]

	structure
	topologies []topology
	// indexHashes has a hash of each geometry's indices if the BLAS is refittable and they came from the host, and else zero.
	indexHashes []uint64
	// class holds the fields that the BLAS decides for all its instances.
	class gpu.InstanceClass

	// before is the state to go back to if the pending recording is discarded.
	state, before blasState
	// refits is made by the first refit, and kept so that later ones allocate nothing.
	refits *batch
}

// blasState is a BLAS after one build, refit, compaction or load.
type blasState struct {
	contents
	storage *storage
	// version is the clock's value at that change.
	version   uint64
	compacted bool
	// loaded says that the structure came from a file, and has not been built since.
	loaded bool
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// indexHash is zero only for a geometry with no indices on the host. Saved files hold it, so it cannot change.
func (g *Geometry) indexHash() uint64 {
	if g.indices.bytes == nil {
		return 0
	}
	return 1<<32 | uint64(crc32.Checksum(g.indices.bytes, castagnoli))
}

// describeGeometries returns what a BLAS remembers of its geometries.
func describeGeometries(geometries []Geometry, refittable bool) (topologies []topology, indexHashes []uint64) {
	topologies, indexHashes = make([]topology, len(geometries)), make([]uint64, len(geometries))
	for i := range geometries {
		topologies[i] = geometries[i].topology
		if refittable {
			indexHashes[i] = geometries[i].indexHash()
		}
	}
	return topologies, indexHashes
}

// newBLAS returns a BLAS that has no state yet.
func newBLAS(dev *gpu.Device, name string, flags raw.BuildAccelerationStructureFlagsKHR, topologies []topology, indexHashes []uint64) *BLAS {
	b := &BLAS{structure: newStructure(dev, "BLAS", name, flags), topologies: topologies, indexHashes: indexHashes}
	b.class = gpu.InstanceClass{
		Procedural: topologies[0].boxes, Opaque: make([]bool, len(topologies)),
		PositionFetch: flags&raw.BuildAccelerationStructureAllowDataAccessKHR != 0,
	}
	for i := range topologies {
		b.class.Opaque[i] = topologies[i].flags&raw.GeometryOpaqueBitKHR != 0
	}
	b.classID = classID(&b.class)
	return b
}

func (b *BLAS) lifetime() *gpu.Object {
	if b == nil {
		return nil
	}
	return b.object
}

// builtIn reports why r cannot read the BLAS, if it cannot.
func (b *BLAS) builtIn(r *gpu.Recording) error {
	if b.lifetime() == nil {
		return fmt.Errorf("%w: a nil or zero BLAS", vk.ErrInvalid)
	}
	if b.state.storage == nil && !b.closed {
		return fmt.Errorf("%v was %w: its recording failed or was abandoned", b.object, ErrNotBuilt)
	}
	return b.usableIn(r)
}

// change makes next the state, which lasts if r is submitted. It takes over a reference to next's storage.
func (b *BLAS) change(r *gpu.Recording, next blasState) {
	if b.pendingIn == 0 {
		b.pendingIn, b.before = r.ID(), b.state
		r.Join((*pendingBLAS)(b), 0)
	} else {
		b.state.storage.release()
	}
	b.state = next
	b.state.version = tick()
	tracker.blasChanged = tracker.clock
}

// pendingBLAS is a BLAS with a change that is recorded and not yet submitted. It commits the change or rolls it back.
type pendingBLAS BLAS

func (*pendingBLAS) Verify(*gpu.Recording, uint64) error { return nil }

func (p *pendingBLAS) Finish(_ *gpu.Recording, _ uint64, submitted bool) {
	tracker.Lock()
	defer tracker.Unlock()
	b := (*BLAS)(p)
	tracker.blasChanged = tick()
	if submitted {
		b.submitted = tracker.clock
	} else {
		b.state, b.before = b.before, b.state
	}
	b.before.storage.release()
	b.pendingIn, b.before = 0, blasState{}
	if b.state.storage == nil {
		b.object.Close() // its build was discarded, and the caller may never have seen it
	}
	b.releaseIfClosed()
}

func (b *BLAS) current() *storage {
	if b == nil {
		return noStorage
	}
	tracker.Lock()
	defer tracker.Unlock()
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
	tracker.Lock()
	defer tracker.Unlock()
	b.object.Close()
	b.closed = true
	b.releaseIfClosed()
}

func (b *BLAS) releaseIfClosed() {
	if b.closed && b.pendingIn == 0 {
		b.state.storage.release()
		b.state.storage = nil
	}
}
