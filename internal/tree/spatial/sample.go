package spatial

import (
	"cmp"
	"math"
	"slices"
)

const (
	minSample    = 256
	sampleRatio  = 32 // items for each one sampled, between minSample and blockSize
	pivotSamples = 64
)

// splitBySample splits a node whose left child gets left items. It picks the axis that is best for a sample, and
// moves the items that are lowest on that axis to the front.
func splitBySample(items []item, left int) {
	n := len(items)
	if left >= n {
		return
	}
	count := min(n, max(minSample, n/sampleRatio), blockSize)
	b := blocks.Get().(*block)
	for i := range count {
		b.set(i, &items[sampleIndex(i, count, n)])
	}
	b.sortAxes(count)
	axis := b.bestSplit(0, count, max(1, scale(left, count, n)))
	blocks.Put(b)
	selectLowestKeys(items, left, axis)
}

// scale is value × to / from, without overflow where int has 32 bits.
func scale(value, to, from int) int { return int(uint64(value) * uint64(to) / uint64(from)) }

// sampleIndex is where the i-th of count samples lies among n items: one in each stretch, at an
// offset that varies so that the period of a regular grid cannot hide a part of it.
func sampleIndex(i, count, n int) int {
	const goldenRatio = 0x9e3779b9 // its fraction, in 32 bits
	return scale(i, n, count) + int(uint64(uint32(i)*goldenRatio)*uint64(n/count)>>32)
}

// fullKey is a box's key on an axis, with ties broken on the other two. A row of a grid is then cut
// in two runs, where the order of the input would scatter it.
type fullKey struct {
	key  uint32
	ties uint64
}

func (it *item) fullKey(axis int) fullKey { return fullKey{it.key(axis), it.ties(axis)} }

func (it *item) ties(axis int) uint64 {
	return uint64(it.key(nextAxis(axis)))<<32 | uint64(it.key(nextAxis(axis+1)))
}

func (k fullKey) compare(other fullKey) int {
	if k.key != other.key {
		return cmp.Compare(k.key, other.key)
	}
	return cmp.Compare(k.ties, other.ties)
}

func nextAxis(axis int) int { return (axis + 1) % 3 }

// selectLowestKeys moves the k items with the lowest keys on an axis to the front.
func selectLowestKeys(items []item, k, axis int) {
	for k > 0 && k < len(items) {
		pivot := estimateKey(items, k, axis)
		below := partition(items, axis, pivot)
		if below == 0 {
			// The pivot is the lowest key. Take all that have it, so that duplicates cost one pass.
			if pivot.ties == math.MaxUint64 {
				return // only a NaN has this key
			}
			pivot.ties++
			below = partition(items, axis, pivot)
			if below >= k {
				return
			}
		}
		if k <= below {
			items = items[:below]
		} else {
			items, k = items[below:], k-below
		}
	}
}

// estimateKey returns the key of an item whose rank is near k. It errs towards the middle, so that
// a k near either end most likely lands in the small part.
func estimateKey(items []item, k, axis int) fullKey {
	var keys [pivotSamples]fullKey
	n := len(items)
	count := min(pivotSamples, 1+n/pivotSamples)
	for i := range count {
		keys[i] = items[sampleIndex(i, count, n)].fullKey(axis)
	}
	slices.SortFunc(keys[:count], fullKey.compare)
	const margin = 2
	at := scale(k, count, n)
	return keys[min(max(count/2, at-margin), at+margin)]
}
