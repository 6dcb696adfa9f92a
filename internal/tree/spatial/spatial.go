// Package spatial orders primitives for a driver that builds its tree in input order.
//
// Lavapipe 25.0 puts the first ⌈n/2⌉ primitives of a node on the left and the rest on the right,
// recursively, down to one primitive a leaf. The shape of its tree is therefore fixed, and the
// order of the input alone decides which primitives share a node. This package picks, at every
// node, the halves with the least surface area.
//
// Large nodes are split in place by selection, on an axis chosen from a sample. Once a node fits
// the processor's cache, it is sorted on each axis and every split below it is costed exactly.
//
// The result depends on the input alone, never on the number of processors or on timing. All
// functions are safe for concurrent use.
package spatial

import (
	"runtime"
	"sync"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/internal/pages"
)

// Box is an axis-aligned box.
type Box = geom.Box

// Order returns a permutation of the boxes: element i is the index of the box that goes i-th.
// Boxes that are inverted or not finite still give a permutation, though maybe a poor one.
func Order(boxes []Box) []uint32 {
	return order(len(boxes), func(items []item, first int) {
		for i := range items {
			items[i] = item{boxes[first+i], uint32(first + i)}
		}
	})
}

// OrderTriangles is [Order] for the bounds of count triangles. It calls corners from several
// goroutines at once, and every index that corners returns must be within positions.
func OrderTriangles(positions [][3]float32, corners func(triangle int) [3]uint32, count int) []uint32 {
	return order(count, func(items []item, first int) {
		for i := range items {
			at := corners(first + i)
			it, p, q, r := &items[i], &positions[at[0]], &positions[at[1]], &positions[at[2]]
			for axis := range 3 {
				a, b, c := p[axis], q[axis], r[axis]
				it.Min[axis], it.Max[axis] = min(a, b, c), -min(-a, -b, -c) // faster than max on amd64
			}
			it.source = uint32(first + i)
		}
	})
}

// Subtrees halves an order as the driver would, until no run has more than most primitives. The first run is the
// longest. Given one box for each run, the driver builds the top of the tree that the order was made for.
func Subtrees(order []uint32, most int) [][]uint32 {
	runs := [][]uint32{order}
	for len(runs[0]) > most {
		halves := make([][]uint32, 0, 2*len(runs))
		for _, run := range runs {
			left := leftCount(len(run))
			halves = append(halves, run[:left], run[left:])
		}
		runs = halves
	}
	return runs
}

// item is a primitive's box, with the primitive's index in the input.
type item struct {
	Box
	source uint32
}

// order orders count primitives. It gets their boxes from fill, which it calls on several goroutines.
func order(count int, fill func(items []item, first int)) []uint32 {
	items, out := pages.Make[item](count), pages.Make[uint32](count)
	workers := min(runtime.GOMAXPROCS(0), 1+count/blockSize)
	var filling sync.WaitGroup
	for w := 1; w < workers; w++ {
		from, to := count/workers*(w-1), count/workers*w
		filling.Go(func() { fill(items[from:to], from) })
	}
	last := count / workers * (workers - 1)
	fill(items[last:], last)
	filling.Wait()

	pool := workerPool{tokens: make(chan struct{}, 2*(workers-1))}
	pool.arrangeWithOutliers(items, out)
	pool.running.Wait()
	return out
}

// workerPool shares subtrees among a bounded number of goroutines.
type workerPool struct {
	tokens  chan struct{} // holds a token for each goroutine that runs beside the caller's
	running sync.WaitGroup
}

// arrangeWithOutliers is arrange for primitives of any mix of sizes: it keeps the outliers in one subtree.
func (p *workerPool) arrangeWithOutliers(items []item, out []uint32) {
	for outliers := groupOutliers(items); outliers > 0; outliers = groupOutliers(items) {
		for len(items) > outliers {
			half := leftCount(len(items))
			splitBySample(items[:len(items)-outliers], half)
			p.fork(items[:half], out[:half])
			items, out = items[half:], out[half:]
		}
	}
	p.arrange(items, out)
}

// arrange writes the order of items to out, which has the same length.
func (p *workerPool) arrange(items []item, out []uint32) {
	for len(items) > blockSize {
		half := leftCount(len(items))
		splitBySample(items, half)
		p.fork(items[half:], out[half:])
		items, out = items[:half], out[:half]
	}
	orderBlock(items, out)
}

// fork arranges a subtree on another goroutine if the pool has one free, or else on this one.
func (p *workerPool) fork(items []item, out []uint32) {
	select {
	case p.tokens <- struct{}{}:
		p.running.Go(func() {
			p.arrange(items, out)
			<-p.tokens
		})
	default:
		p.arrange(items, out)
	}
}

// leftCount is how many of a node's n primitives the driver puts in its left child.
func leftCount(n int) int { return (n + 1) / 2 }
