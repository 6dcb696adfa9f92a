package spatial

import (
	"math"
	"slices"
)

// An outlier is a primitive far larger than most, such as a wall around a detailed model. Every leaf of the
// driver's tree is equally deep, so an outlier enlarges every box on its path from the root. Outliers that are
// placed by their centres each enlarge a path of their own, while in one subtree they share a single path.
const (
	minItems        = 64 // a tree of fewer primitives is too shallow to gain
	outlierLevels   = 5  // an outlier has at least 2⁵ times the typical area
	maxOutlierShare = 8  // at most one primitive in this many is an outlier
	sizeSamples     = 64
	// ancestorGrowth allows for an outlier's ancestors being larger than it: they reach to its small
	// neighbours in the order too.
	ancestorGrowth = 2
)

// groupOutliers moves the outliers to the end of items if that makes a better tree. It returns the size
// of the smallest subtree that ends the order and holds them all, or 0 if it moved nothing.
func groupOutliers(items []item) int {
	n := len(items)
	if n < minItems {
		return 0
	}
	typical := typicalArea(items)
	threshold := typical * (1 << outlierLevels)
	var outliers []int
	for i := range items {
		if items[i].area() > threshold {
			outliers = append(outliers, i)
			if len(outliers) > n/maxOutlierShare {
				return 0
			}
		}
	}
	if len(outliers) < 2 || !groupingPays(items, outliers, typical) {
		return 0
	}
	for moved := range outliers {
		from, to := outliers[len(outliers)-1-moved], n-1-moved
		items[from], items[to] = items[to], items[from]
	}
	for n/2 >= len(outliers) {
		n /= 2
	}
	return n
}

// typicalArea is the upper quartile of a sample: the median of a mesh with many collapsed triangles is 0.
func typicalArea(items []item) float64 {
	var areas [sizeSamples]float64
	for i := range areas {
		areas[i] = items[sampleIndex(i, sizeSamples, len(items))].area()
	}
	slices.Sort(areas[:])
	return areas[sizeSamples*3/4]
}

// groupingPays compares the surface area that the outliers add to the tree when they are apart with the area of one
// path that holds them all. An outlier that is apart enlarges each ancestor that would otherwise be smaller than
// it, up to the level at which nodes hold several outliers.
func groupingPays(items []item, outliers []int, typical float64) bool {
	levelsApart := math.Log2(float64(len(items)) / float64(len(outliers)))
	lower, upper := cornerOf(&items[outliers[0]].Min), cornerOf(&items[outliers[0]].Max)
	apart := 0.0
	for _, i := range outliers {
		outlier := &items[i]
		apart += outlier.area() * min(levelsApart, float64(math.Ilogb(outlier.area()/typical)))
		lower, upper = lower.least(cornerOf(&outlier.Min)), upper.greatest(cornerOf(&outlier.Max))
	}
	return ancestorGrowth*apart > area(lower, upper)*math.Log2(float64(len(items)))
}
