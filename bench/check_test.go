package main

import (
	"errors"
	"math"
	"slices"
	"testing"
)

// stack returns two copies of a unit square, at z = 0 and z = -1, with rays from z = 2 and their hits.
func stack() (m *model, b batch, hits []hit) {
	below := inPlace
	below[2][3] = -1
	m = &model{[][3]float32{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {1, 1, 0}}, []uint32{0, 1, 2, 3, 2, 1}, []transform{below, inPlace}}
	for _, x := range []float32{0.125, 0.25, 0.75, 0.875, 2, 3} {
		b.rays = append(b.rays, ray{Origin: [3]float32{x, 0.25, 2}, Direction: [3]float32{0, 0, -1}, TMax: farAway})
	}
	return m, b, []hit{{2, 0.125, 0.25, 0, 1}, {2, 0.25, 0.25, 0, 1}, {2, 0.75, 0.25, 0, 1}, {2, 0.125, 0.75, 1, 1}, miss, miss}
}

func TestCheckAcceptsRightHits(t *testing.T) {
	m, b, truth := stack()
	got := slices.Clone(truth)
	got[2] = hit{2, 0.25, 0.75, 1, 1} // the other triangle of a shared edge
	if err := checkHits(m, b, got, truth); err != nil {
		t.Error(err)
	}
}

func TestCheckRefusesWrongHits(t *testing.T) {
	for name, spoil := range map[string]func([]hit){
		"wrong triangle":   func(h []hit) { h[0].Primitive = 1 },
		"no such triangle": func(h []hit) { h[0].Primitive = 2 },
		"wrong instance":   func(h []hit) { h[0].Instance = 0 },
		"no such instance": func(h []hit) { h[0].Instance = 2 },
		"swapped weights":  func(h []hit) { h[0].U, h[0].V = h[0].V, h[0].U },
		"NaN weight":       func(h []hit) { h[0].U = float32(math.NaN()) },
		"NaN distance":     func(h []hit) { h[4].T = float32(math.NaN()) },
		"wrong distance":   func(h []hit) { h[0].T = 2.01 },
		"not the closest":  func(h []hit) { h[0].T, h[0].Instance, h[1].T, h[1].Instance = 3, 0, 3, 0 },
		"lost hits":        func(h []hit) { h[0], h[1] = miss, miss },
		"never written":    func(h []hit) { clear(h) },
	} {
		m, b, truth := stack()
		got := slices.Clone(truth)
		spoil(got)
		if err := checkHits(m, b, got, truth); !errors.Is(err, errWrongHits) {
			t.Errorf("%s: got %v, want errWrongHits", name, err)
		}
	}
}

func TestCheckOfShadowsLooksOnlyAtBlocking(t *testing.T) {
	m, b, truth := stack()
	b.query = anyQuery
	if err := checkHits(m, b, []hit{{}, {}, {}, {}, miss, miss}, truth); err != nil {
		t.Error(err)
	}
	for name, got := range map[string][]hit{"all blocked": make([]hit, len(truth)), "too few": truth[:3]} {
		if err := checkHits(m, b, got, truth); !errors.Is(err, errWrongHits) {
			t.Errorf("%s: got %v, want errWrongHits", name, err)
		}
	}
}

func TestCheckOfNearestPoints(t *testing.T) {
	m, b, truth := stack()
	b, truth = batch{b.rays[:4], nearestQuery}, truth[:4]
	if err := checkHits(m, b, truth, truth); err != nil {
		t.Error(err)
	}
	for name, wrong := range map[string]hit{"too far": {3, 0.125, 0.25, 0, 0}, "elsewhere": {2, 0.5, 0.25, 0, 1}} {
		if err := checkHits(m, b, slices.Concat([]hit{wrong}, truth[1:]), truth); !errors.Is(err, errWrongHits) {
			t.Errorf("%s: got %v, want errWrongHits", name, err)
		}
	}
}
