package spatial

import "sync"

// blockSize is the most primitives that a block holds. It is a power of two, so that an index
// modulo blockSize needs no bounds check, and a block fits a second-level cache.
const blockSize = 1 << 13

// tinyNode is the size up to which every possible split is tried.
const tinyNode = 4

// block orders one subtree. It keeps a list of its primitives sorted on each axis; a node is the
// same range of all three lists.
type block struct {
	boxes   [blockSize]struct{ lower, upper corner }
	sources [blockSize]uint32
	keys    [3][blockSize]uint32
	sorted  [3][blockSize]uint16
	spill   [blockSize]uint16
	second  [blockSize]uint8 // 1 for a primitive in the second part of the node being split
}

var blocks = sync.Pool{New: func() any { return new(block) }}

// orderBlock writes the order of at most blockSize items to out.
func orderBlock(items []item, out []uint32) {
	b := blocks.Get().(*block)
	defer blocks.Put(b)
	for i := range items {
		b.set(i, &items[i])
	}
	b.sortAxes(len(items))
	b.arrange(0, 0, out)
}

func (b *block) set(i int, it *item) {
	b.boxes[i].lower, b.boxes[i].upper = cornerOf(&it.Min), cornerOf(&it.Max)
	b.keys[0][i], b.keys[1][i], b.keys[2][i] = it.key(0), it.key(1), it.key(2)
	b.sources[i] = it.source
}

// sortAxes sorts the first n primitives. Each stable sort starts from the list of the next axis,
// which breaks ties by position and not by the order of the input.
func (b *block) sortAxes(n int) {
	x, y, z := b.sorted[0][:n], b.sorted[1][:n], b.sorted[2][:n]
	for i := range x {
		x[i] = uint16(i)
	}
	b.radixSort(x, &b.keys[2])
	b.radixSort(x, &b.keys[1])
	b.radixSort(x, &b.keys[0])
	copy(z, x)
	b.radixSort(z, &b.keys[2])
	copy(y, z)
	b.radixSort(y, &b.keys[1])
}

// radixSort sorts a permutation of 0..len(list)-1 by key, stably.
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

// arrange writes to out the order of the node that starts at first in the lists. For a tiny node,
// only the list of the given axis is up to date.
func (b *block) arrange(axis, first int, out []uint32) {
	n := len(out)
	if n <= tinyNode {
		b.arrangeTiny(b.sorted[axis][first:first+n], out)
		return
	}
	left := leftCount(n)
	cut := left
	if n%2 == 1 {
		axis, cut = b.bestOddSplit(first, n)
	} else {
		axis = b.bestSplit(first, n, left)
	}
	if left > tinyNode {
		b.separate(axis, first, n, cut)
	}
	if cut == left {
		b.arrange(axis, first, out[:left])
		b.arrange(axis, first+cut, out[left:])
	} else {
		b.arrange(axis, first+cut, out[:left])
		b.arrange(axis, first, out[left:])
	}
}

// separate makes the other two lists agree with the cut in the list of axis, and keeps them sorted.
func (b *block) separate(axis, first, n, cut int) {
	list := b.sorted[axis][first : first+n]
	for _, i := range list[:cut] {
		b.second[i%blockSize] = 0
	}
	for _, i := range list[cut:] {
		b.second[i%blockSize] = 1
	}
	for range 2 {
		axis = nextAxis(axis)
		list := b.sorted[axis][first : first+n]
		var kept, spilled uint
		for _, i := range list {
			list[kept], b.spill[spilled%blockSize] = i, i
			second := uint(b.second[i%blockSize])
			kept, spilled = kept+1-second, spilled+second
		}
		copy(list[kept:], b.spill[:spilled])
	}
}
