package gpu

import (
	"cmp"
	"slices"
)

// extent is a range of bytes.
type extent struct{ offset, size uint64 }

func (e extent) end() uint64 { return e.offset + e.size }

// freeList holds the unused ranges of a block, sorted by offset. No two touch.
type freeList []extent

// take removes size bytes at a multiple of alignment from the first range that has room.
func (f *freeList) take(size, alignment uint64) (offset uint64, ok bool) {
	for i, free := range *f {
		offset = AlignUp(free.offset, alignment)
		if offset+size > free.end() {
			continue
		}
		rest := make([]extent, 0, 2)
		if offset > free.offset {
			rest = append(rest, extent{free.offset, offset - free.offset})
		}
		if end := offset + size; end < free.end() {
			rest = append(rest, extent{end, free.end() - end})
		}
		*f = slices.Replace(*f, i, i+1, rest...)
		return offset, true
	}
	return 0, false
}

// give returns a range that take handed out.
func (f *freeList) give(freed extent) {
	list := *f
	from, _ := slices.BinarySearchFunc(list, freed.offset, func(e extent, offset uint64) int { return cmp.Compare(e.offset, offset) })
	to := from
	if to < len(list) && list[to].offset == freed.end() {
		freed.size += list[to].size
		to++
	}
	if from > 0 && list[from-1].end() == freed.offset {
		from--
		freed = extent{list[from].offset, list[from].size + freed.size}
	}
	*f = slices.Replace(list, from, to, freed)
}
