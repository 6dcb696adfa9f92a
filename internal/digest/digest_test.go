package digest

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
)

type shape struct {
	Name    string
	Points  [][3]float32
	Indices []uint32
	Scale   [2]float32
	Hidden  bool
	Paint   *paint
	Next    *shape
}

type paint struct{ Gloss float64 }

func sample(points int) *shape {
	s, random := &shape{Points: make([][3]float32, points), Indices: []uint32{0, 1, 2}, Paint: &paint{0.5}}, rand.New(rand.NewPCG(1, 2))
	for i := range s.Points {
		s.Points[i] = [3]float32{random.Float32(), random.Float32(), random.Float32()}
	}
	return s
}

func TestEveryChangeShows(t *testing.T) {
	before := Of(sample(100_000))
	for name, change := range map[string]func(*shape){
		"one point of many":  func(s *shape) { s.Points[777][1] += 0.01 },
		"two points swapped": func(s *shape) { s.Points[1], s.Points[2] = s.Points[2], s.Points[1] },
		"a point at zero":    func(s *shape) { s.Points = append(s.Points, [3]float32{}) },
		"the winding":        func(s *shape) { slices.Reverse(s.Indices) },
		"a flag":             func(s *shape) { s.Hidden = true },
		"an infinity":        func(s *shape) { s.Scale[1] = float32(math.Inf(1)) },
		"behind a pointer":   func(s *shape) { s.Paint.Gloss = 0.6 },
		"an empty struct":    func(s *shape) { s.Next = &shape{} },
		"a cycle":            func(s *shape) { s.Next = s },
	} {
		s := sample(100_000)
		change(s)
		if after := Of(s); after.Exact == before.Exact || after.Near(before) {
			t.Errorf("%s: the digest went from %v to %v", name, before, after)
		}
	}
}

func TestRoundingIsNear(t *testing.T) {
	s := sample(100_000)
	before := Of(s)
	for i := range s.Points {
		for c, x := range s.Points[i] {
			s.Points[i][c] = math.Nextafter32(x, 2)
		}
	}
	s.Scale[0] = 1e-17 // what a fused operation leaves of an exact zero
	if after := Of(s); after.Exact == before.Exact || !after.Near(before) {
		t.Errorf("the digest went from %v to %v", before, after)
	}
}

func TestNamesAddressesAndNewFieldsDoNotCount(t *testing.T) {
	a, b := sample(3), sample(3)
	b.Name = "another"
	must.Equal(t, Of([]*shape{a, b}), Of([]*shape{a, a}))
	type newerPaint struct{ Sheen, Gloss float64 }
	must.Equal(t, Of(newerPaint{Gloss: 0.5}), Of(paint{0.5}))
}

func TestWithout(t *testing.T) {
	a, b := sample(3), sample(3)
	before, paints := Without[paint]([]*shape{a, b, a})
	if !slices.Equal(paints, []*paint{a.Paint, b.Paint}) {
		t.Errorf("got the paints %v", paints)
	}
	b.Paint.Gloss = 1
	repainted, _ := Without[paint]([]*shape{a, b, a})
	reordered, _ := Without[paint]([]*shape{a, b, b})
	must.Equal(t, []bool{repainted == before, reordered == before}, []bool{true, false})
}

func BenchmarkOf(b *testing.B) {
	s := sample(1 << 20)
	b.SetBytes(12 << 20)
	for b.Loop() {
		Of(s)
	}
}
