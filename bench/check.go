package main

import (
	"errors"
	"fmt"
	"math"
)

var errWrongHits = errors.New("wrong hits")

const (
	// closeness is how far apart two points may be and count as one, in sizes of the scene.
	closeness = 1e-4
	// raysPerDispute allows for rays that graze an edge, where correct tracers round differently.
	raysPerDispute = 10_000
)

// checkHits fails unless got agrees with the reference on what is hit and how far away. Every
// closest hit must also lie on the triangle that it names, which needs no reference, and which
// catches a wrong numbering while it lets a ray through a shared edge name either triangle.
func checkHits(m *model, b batch, got, reference []hit) error {
	if len(got) != len(b.rays) {
		return fmt.Errorf("%w: %d answers to %d rays", errWrongHits, len(got), len(b.rays))
	}
	_, half := m.extent()
	tolerance := closeness * 2 * half.length()
	if b.query == nearestQuery {
		return checkNearest(m, b, got, reference, tolerance/10)
	}
	var disputed []int
	for i, h := range got {
		located := h.found() && b.query == closestQuery
		if math.IsNaN(float64(h.T)) || located && !(m.distance(h, b.rays[i].at(h.T)) <= tolerance) {
			return fmt.Errorf("%w: ray %d, %+v, does not meet %+v", errWrongHits, i, b.rays[i], h)
		}
		if h.found() != reference[i].found() || located && b.rays[i].at(h.T).minus(b.rays[i].at(reference[i].T)).length() > tolerance {
			disputed = append(disputed, i)
		}
	}
	if allowed := 1 + len(got)/raysPerDispute; len(disputed) > allowed {
		i := disputed[0]
		return fmt.Errorf("%w: %d of %d differ from the reference and %d may; ray %d gives %+v, not %+v",
			errWrongHits, len(disputed), len(got), allowed, i, got[i], reference[i])
	}
	return nil
}

// checkNearest fails unless each point that got names is as far away as it says, and as the reference's.
func checkNearest(m *model, b batch, got, reference []hit, tolerance float64) error {
	for i, h := range got {
		named, distance := m.distance(h, widen(b.rays[i].Origin)), float64(h.T)
		if !(math.Abs(named-distance) <= tolerance && math.Abs(distance-float64(reference[i].T)) <= tolerance) {
			return fmt.Errorf("%w: point %d, %v, gives %+v, not %+v", errWrongHits, i, b.rays[i].Origin, h, reference[i])
		}
	}
	return nil
}

// distance is how far a point is from the place on the model that a hit names.
func (m *model) distance(h hit, point vector) float64 {
	if h.Primitive >= uint32(m.triangleCount()) || h.Instance >= uint32(len(m.transforms)) {
		return math.Inf(1)
	}
	var named vector
	for corner, weight := range [3]float32{1 - h.U - h.V, h.U, h.V} {
		named = named.plus(float64(weight), widen(m.positions[m.indices[3*int(h.Primitive)+corner]]))
	}
	return m.transforms[h.Instance].apply(named).minus(point).length()
}
