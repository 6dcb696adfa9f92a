package spatial

import (
	"math"
	"slices"
)

// A giant is a primitive far larger than most, such as a wall around a detailed model. Every leaf
// of the driver's tree is equally deep, so a giant inflates a whole path from the root, and giants
// placed by their centres inflate a path each. In a subtree of their own they share one.
const (
	minHerdable  = 64 // fewer primitives have no long paths
	giantLevels  = 5  // a giant has at least 2⁵ times the typical area
	maxHerdShare = 8  // at most one primitive in this many is a giant
	sizeSamples  = 64
	// stretch allows for a giant's ancestors being larger than it: they reach to its small
	// neighbours in the order too.
	stretch = 2
)

// herdGiants moves the giants to the end of items if that makes a better tree. It returns the size
// of the smallest subtree that ends the order and holds them all, or 0 if it moved nothing.
func herdGiants(items []item) int {
	n := len(items)
	if n < minHerdable {
		return 0
	}
	typical := typicalArea(items)
	threshold := typical * (1 << giantLevels)
	var giants []int
	for i := range items {
		if items[i].area() > threshold {
			if giants = append(giants, i); len(giants) > n/maxHerdShare {
				return 0
			}
		}
	}
	if len(giants) < 2 || !herdingPays(items, giants, typical) {
		return 0
	}
	for moved := range giants {
		from, to := giants[len(giants)-1-moved], n-1-moved
		items[from], items[to] = items[to], items[from]
	}
	for n/2 >= len(giants) {
		n /= 2
	}
	return n
}

// typicalArea is the upper quartile of a sample: the median of a mesh with many collapsed triangles is 0.
func typicalArea(items []item) float64 {
	var areas [sizeSamples]float64
	for i := range areas {
		areas[i] = items[samplePlace(i, sizeSamples, len(items))].area()
	}
	slices.Sort(areas[:])
	return areas[sizeSamples*3/4]
}

// herdingPays compares the area that the giants add to the tree apart with the area of one path
// that holds them all. Apart, a giant dominates each ancestor that would otherwise be smaller than
// it, up to the level at which giants meet.
func herdingPays(items []item, giants []int, typical float64) bool {
	levelsApart := math.Log2(float64(len(items)) / float64(len(giants)))
	lower, upper := cornerOf(&items[giants[0]].Min), cornerOf(&items[giants[0]].Max)
	apart := 0.0
	for _, i := range giants {
		giant := &items[i]
		apart += giant.area() * min(levelsApart, float64(math.Ilogb(giant.area()/typical)))
		lower, upper = lower.least(cornerOf(&giant.Min)), upper.greatest(cornerOf(&giant.Max))
	}
	return stretch*apart > area(lower, upper)*math.Log2(float64(len(items)))
}
