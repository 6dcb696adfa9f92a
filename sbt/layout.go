package sbt

import "fmt"

// Limits are the device's rules for a table, in bytes.
type Limits struct {
	HandleSize, HandleAlignment, BaseAlignment, MaxStride int
}

func (l Limits) check() error {
	isPowerOfTwo := func(n int) bool { return n > 0 && n&(n-1) == 0 }
	if l.HandleSize <= 0 || l.MaxStride < l.HandleSize || !isPowerOfTwo(l.HandleAlignment) || !isPowerOfTwo(l.BaseAlignment) {
		return fmt.Errorf("%w: no device has the limits %+v", ErrInvalid, l)
	}
	return nil
}

// stride returns the least stride for a record with size bytes of data.
func (l Limits) stride(size int) int { return alignUp(l.HandleSize+size, l.HandleAlignment) }

// Region is a run of records. Record i is at Offset + i×Stride bytes from the start of the table.
type Region struct {
	Offset, Stride, Count int
}

// Size returns Stride × Count.
func (r Region) Size() int { return r.Stride * r.Count }

// Layout says where a table's records are. It holds if the table starts at a device address that is a
// multiple of BaseAlignment.
//
// Each region starts at a multiple of BaseAlignment, and its stride is HandleSize plus the largest data of
// its records or shaders, rounded up to HandleAlignment. A launch takes one raygen record as a region of its
// own, so their stride is rounded up to BaseAlignment too.
type Layout struct {
	RayGen, Miss, Hit, Callable Region
	Size                        int
}

// Layout returns the table's present layout. It changes when records are added or their data grows.
func (t *Table) Layout() Layout {
	var layout Layout
	if !t.made() {
		return layout
	}
	for kind, placed := range [...]*Region{&layout.RayGen, &layout.Miss, &layout.Hit, &layout.Callable} {
		r := &t.regions[kind]
		*placed = Region{alignUp(layout.Size, t.limits.BaseAlignment), t.limits.stride(r.dataSize), len(r.records)}
		if regionKind(kind) == rayGenRegion {
			placed.Stride = alignUp(placed.Stride, t.limits.BaseAlignment)
		}
		layout.Size = placed.Offset + placed.Size()
	}
	return layout
}

func alignUp(n, alignment int) int { return (n + alignment - 1) / alignment * alignment }
