package bvh

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"unsafe"

	"pgregory.net/rapid"

	"github.com/vkrt/vkrt/internal/geom"
)

type Box = geom.Box

func boxSource(boxes []Box) Source {
	return Source{
		Count: len(boxes),
		Box:   func(i int) Box { return boxes[i] },
		Leaf:  func(i int, data *[9]uint32) { data[8] = ^uint32(i) },
	}
}

// checker decodes a tree by the layout that Item documents.
type checker struct {
	items []Item
	boxes []Box
	seen  []bool
}

// visit checks a subtree and returns the true bounds of its leaves.
func (c *checker) visit(at uint32, depth int) (Box, error) {
	item := c.items[at]
	if item.Link>>24 == 0 {
		if c.seen[item.Link] || item.Data[8] != ^item.Link {
			return Box{}, fmt.Errorf("leaf %d is repeated or has another's data", item.Link)
		}
		c.seen[item.Link] = true
		return c.boxes[item.Link], nil
	}
	if depth == MaxDepth {
		return Box{}, fmt.Errorf("deeper than %d", MaxDepth)
	}
	cell := math.Ldexp(1, int(item.Link>>24)-127)
	all := Box{Min: [3]float32{huge, huge, huge}, Max: [3]float32{-huge, -huge, -huge}}
	for i := range item.Data[0]&3 + 1 {
		box, err := c.visit(item.Link&0xffffff+i, depth+1)
		if err != nil {
			return Box{}, err
		}
		for axis := range 3 {
			origin := float64(math.Float32frombits(item.Data[axis]))
			lower, upper := float64(uint8(item.Data[3+axis]>>(8*i))), float64(uint8(item.Data[6+axis]>>(8*i)))
			below, above := (float64(box.Min[axis])-origin)/cell-lower, upper-(float64(box.Max[axis])-origin)/cell
			if min(below, above) < 0.99*margin || max(below, above) > 1+2*margin {
				return Box{}, fmt.Errorf("item %d child %d axis %d has slack %g and %g cells", at, i, axis, below, above)
			}
			all.Min[axis], all.Max[axis] = min(all.Min[axis], box.Min[axis]), max(all.Max[axis], box.Max[axis])
		}
	}
	return all, nil
}

func check(boxes []Box) error {
	items, _, err := Build(context.Background(), boxSource(boxes))
	if err != nil {
		return err
	}
	c := checker{items, boxes, make([]bool, len(boxes))}
	if _, err := c.visit(0, 0); err != nil {
		return err
	}
	for i, seen := range c.seen {
		if !seen {
			return fmt.Errorf("primitive %d is missing", i)
		}
	}
	return nil
}

func TestEveryBoxIsTightlyCovered(t *testing.T) {
	coordinate := rapid.OneOf(
		rapid.Float32Range(-MaxCoordinate, MaxCoordinate), rapid.Float32Range(-2, 2), rapid.Float32Range(1e6, 1e6+1))
	box := rapid.Custom(func(t *rapid.T) (b Box) {
		for axis := range 3 {
			p, q := coordinate.Draw(t, "p"), coordinate.Draw(t, "q")
			b.Min[axis], b.Max[axis] = min(p, q), max(p, q)
		}
		return b
	})
	cases := rapid.SliceOfN(box, 1, 200)
	for seed := range 300 {
		if err := check(cases.Example(seed)); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
	}
}

func TestDepthIsBoundedOnAnyInput(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, box := range map[string]func(i int) Box{
		"identical": func(int) Box { return Box{Max: [3]float32{1, 1, 1}} },
		"points":    func(int) Box { return Box{} },
		"nested": func(i int) Box {
			r := float32(math.Pow(0.995, float64(i)) * 1e17)
			return Box{Min: [3]float32{-r, -r, -r}, Max: [3]float32{r, r, r}}
		},
		"exponential": func(i int) (b Box) {
			x := float32(math.Pow(0.99, float64(i)) * 1e17)
			b.Min[i%3], b.Max = x, [3]float32{x, x, x}
			return b
		},
		"scattered": func(int) Box {
			p := [3]float32{random.Float32(), random.Float32(), random.Float32()}
			return Box{Min: p, Max: [3]float32{p[0] + 0.01, p[1], p[2] + 0.02}}
		},
	} {
		boxes := make([]Box, 5*taskSize)
		for i := range boxes {
			boxes[i] = box(i)
		}
		if err := check(boxes); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestBuildStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := Build(ctx, boxSource(make([]Box, 10))); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
}

// terrain returns a bumpy grid of about n triangles.
func terrain(n int) (positions [][3]float32, indices []uint32) {
	side := uint32(math.Sqrt(float64(n)/2)) + 1
	for i := range side * side {
		x, z := float64(i%side)/float64(side), float64(i/side)/float64(side)
		positions = append(positions, [3]float32{float32(x), float32(math.Sin(20*x) * math.Cos(17*z) / 8), float32(z)})
		if i%side > 0 && i/side > 0 {
			indices = append(indices, i, i-1, i-side, i-1, i-side-1, i-side)
		}
	}
	return positions, indices
}

func BenchmarkBuild(b *testing.B) {
	for _, n := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			src := Triangles(terrain(n))
			var items []Item
			for b.Loop() {
				var err error
				if items, _, err = Build(b.Context(), src); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(len(items))*float64(unsafe.Sizeof(Item{}))/float64(src.Count), "B/triangle")
		})
	}
}
