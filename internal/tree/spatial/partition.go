package spatial

// runLength is how many items partition classifies at each end before it swaps any.
const runLength = 128

// partition moves the items whose full key is below pivot to the front, and counts them. It lists
// the misplaced items of a run at each end and then swaps them, so no branch depends on a comparison.
func partition(items []item, axis int, pivot fullKey) (below int) {
	var frontIndices, backIndices [runLength]uint8
	var front, back []uint8 // the misplaced items of the two end runs that are yet to swap
	end := len(items)
	for end-below >= 2*runLength {
		frontRun, backRun := (*[runLength]item)(items[below:]), (*[runLength]item)(items[end-runLength:])
		if len(front) == 0 {
			front = misplaced(&frontIndices, frontRun, axis, pivot, 1)
		}
		if len(back) == 0 {
			back = misplaced(&backIndices, backRun, axis, pivot, 0)
		}
		swaps := min(len(front), len(back))
		for i := range swaps {
			p, q := &frontRun[front[i]%runLength], &backRun[back[i]%runLength]
			*p, *q = *q, *p
		}
		front = front[swaps:]
		if len(front) == 0 {
			below += runLength
		}
		back = back[swaps:]
		if len(back) == 0 {
			end -= runLength
		}
	}
	for i := below; i < end; i++ {
		if key := items[i].key(axis); key < pivot.key || key == pivot.key && items[i].ties(axis) < pivot.ties {
			items[i], items[below] = items[below], items[i]
			below++
		}
	}
	return below
}

// misplaced lists in places the items of a run that are below pivot, or if invert is 1, those that are not.
func misplaced(places *[runLength]uint8, run *[runLength]item, axis int, pivot fullKey, invert uint) []uint8 {
	var count uint
	for i := range run {
		key, isBelow := run[i].key(axis), uint(0)
		if key < pivot.key {
			isBelow = 1
		}
		if key == pivot.key && run[i].ties(axis) < pivot.ties {
			isBelow = 1
		}
		places[count%runLength] = uint8(i)
		count += isBelow ^ invert
	}
	return places[:count]
}
