package spatial

import "slices"

const sampleSize = 512

// splitLarge moves the half items that belong in the left child to the front.
func splitLarge(items []item, half int) {
	var sample [sampleSize]item
	for i := range sample {
		sample[i] = items[samplePlace(i, len(sample), len(items))]
	}
	best, bestCost := 0, 0.0
	for axis := range 3 {
		selectLowest(sample[:], sampleSize/2, axis)
		if cost := areaOfAll(sample[:sampleSize/2]) + areaOfAll(sample[sampleSize/2:]); axis == 0 || cost < bestCost {
			best, bestCost = axis, cost
		}
	}
	selectLowest(items, half, best)
}

func samplePlace(i, count, n int) int {
	stride := n / count
	return int(uint64(i)*uint64(n)/uint64(count)) + int(uint64(uint32(i+1)*0x9e3779b9)*uint64(stride)>>32)
}

func areaOfAll(items []item) float64 {
	lower, negUpper := items[0].lower, items[0].negUpper
	for i := range items {
		lower, negUpper = lower.least(items[i].lower), negUpper.least(items[i].negUpper)
	}
	return area(lower, negUpper)
}

func (b *bounds) splitKey(axis int) uint64 {
	return uint64(b.centreKey(axis))<<32 | uint64(b.centreKey((axis+1)%3))
}

// selectLowest moves the k items with the lowest centres on an axis to the front.
func selectLowest(items []item, k, axis int) {
	for k > 0 && k < len(items) {
		var keys [64]uint64
		count := min(len(keys), 1+len(items)/16)
		for i := range count {
			keys[i] = items[samplePlace(i, count, len(items))].splitKey(axis)
		}
		slices.Sort(keys[:count])
		pivot := keys[uint64(k)*uint64(count)/uint64(len(items))]
		below := partition(items, axis, pivot)
		if below == 0 {
			if pivot+1 == 0 {
				return
			}
			if below = partition(items, axis, pivot+1); below >= k {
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

func partition(items []item, axis int, pivot uint64) int {
	below := 0
	for i := range items {
		step := 0
		if items[i].splitKey(axis) < pivot {
			step = 1
		}
		items[i], items[below] = items[below], items[i]
		below += step
	}
	return below
}
