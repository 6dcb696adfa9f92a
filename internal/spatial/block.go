package spatial

import "sync"

// blockSize is the most primitives that a block orders. Its working set fits a second-level cache.
const blockSize = 1 << 12

// block orders one subtree. It keeps a list of the items sorted on each axis; a node is the same
// range of all three lists.
type block struct {
	items  []item
	sorted [3][blockSize]uint16
	keys   [3][blockSize]uint32
	spill  [blockSize]uint16
	high   [blockSize]uint8
}

var blocks = sync.Pool{New: func() any { return new(block) }}

func orderBlock(items []item, out []uint32) {
	if len(items) == 0 {
		return
	}
	b := blocks.Get().(*block)
	b.items = items
	b.sortAxes()
	b.arrange(0, out)
	b.items = nil
	blocks.Put(b)
}

func (b *block) sortAxes() {
	n := len(b.items)
	for i := range b.items {
		for axis := range 3 {
			b.keys[axis][i] = b.items[i].centreKey(axis)
		}
		b.sorted[0][i] = uint16(i)
	}
	b.radixSort(b.sorted[0][:n], &b.keys[1])
	b.radixSort(b.sorted[0][:n], &b.keys[0])
	copy(b.sorted[2][:n], b.sorted[0][:n])
	b.radixSort(b.sorted[2][:n], &b.keys[2])
	copy(b.sorted[1][:n], b.sorted[2][:n])
	b.radixSort(b.sorted[1][:n], &b.keys[1])
}

func (b *block) radixSort(list []uint16, keys *[blockSize]uint32) {
	var starts [4][256]uint16
	for _, key := range keys[:len(list)] {
		starts[0][uint8(key)]++
		starts[1][uint8(key>>8)]++
		starts[2][uint8(key>>16)]++
		starts[3][uint8(key>>24)]++
	}
	from, to := list, b.spill[:len(list)]
	for digit := range starts {
		start, sum := &starts[digit], uint16(0)
		for value, count := range start {
			start[value], sum = sum, sum+count
		}
		for _, i := range from {
			value := uint8(keys[i%blockSize] >> (8 * digit & 31))
			to[start[value]] = i
			start[value]++
		}
		from, to = to, from
	}
}

func (b *block) arrange(first int, out []uint32) {
	n := len(out)
	if n <= 2 {
		for i := range out {
			out[i] = b.items[b.sorted[0][first+i]].source
		}
		return
	}
	half := leftCount(n)
	best, bestCost := 0, 0.0
	for axis := range 3 {
		list := b.sorted[axis][first : first+n]
		if cost := area(b.union(list[:half]))*float64(half) + area(b.union(list[half:]))*float64(n-half); axis == 0 || cost < bestCost {
			best, bestCost = axis, cost
		}
	}
	list := b.sorted[best][first : first+n]
	for _, i := range list[:half] {
		b.high[i%blockSize] = 0
	}
	for _, i := range list[half:] {
		b.high[i%blockSize] = 1
	}
	b.separate(b.sorted[(best+1)%3][first : first+n])
	b.separate(b.sorted[(best+2)%3][first : first+n])
	b.arrange(first, out[:half])
	b.arrange(first+half, out[half:])
}

func (b *block) union(list []uint16) (lower, negUpper corner) {
	items := b.items
	lower, negUpper = items[list[0]].lower, items[list[0]].negUpper
	for _, i := range list[1:] {
		lower, negUpper = lower.least(items[i].lower), negUpper.least(items[i].negUpper)
	}
	return lower, negUpper
}

func (b *block) separate(list []uint16) {
	var low, high uint
	for _, i := range list {
		list[low], b.spill[high%blockSize] = i, i
		side := uint(b.high[i%blockSize])
		high += side
		low += 1 - side
	}
	copy(list[low:], b.spill[:high])
}
