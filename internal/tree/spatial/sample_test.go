package spatial

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSelectionAgreesWithSorting(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 300 {
		n, distinct, axis := 1+random.IntN(12*runLength), 1+random.IntN(40), random.IntN(3)
		coordinate := func() float32 { return float32(random.IntN(distinct) - distinct/2) }
		items := make([]item, n)
		for i := range items {
			items[i].Box = around([3]float32{coordinate(), coordinate(), coordinate()}, 1)
		}
		// A score that ranks as the centre on axis does, with ties broken on the other axes.
		sortedScores := func(items []item) (scores []float32) {
			for _, it := range items {
				scores = append(scores, 10_000*it.Min[axis]+100*it.Min[(axis+1)%3]+it.Min[(axis+2)%3])
			}
			slices.Sort(scores)
			return scores
		}
		want, k := sortedScores(items), random.IntN(n+1)
		selectLowestKeys(items, k, axis)
		if got := slices.Concat(sortedScores(items[:k]), sortedScores(items[k:])); !slices.Equal(got, want) {
			t.Fatalf("the first %d of %d items with %d values on axis %d are not the lowest", k, n, distinct, axis)
		}
	}
}
