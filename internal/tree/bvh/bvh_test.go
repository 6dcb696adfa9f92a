package bvh

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"unsafe"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/internal/test/must"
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

func check(boxes []Box) error { return checkRefit(boxes, boxes) }

// checkRefit builds a tree over some boxes, and encodes it over as many others.
func checkRefit(built, boxes []Box) error {
	shape, err := Build(context.Background(), boxSource(built))
	if err != nil {
		return err
	}
	items := make([]Item, shape.Len())
	if _, err := shape.Encode(context.Background(), items, boxSource(boxes)); err != nil {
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

func drawBox(t *rapid.T) (b Box) {
	coordinate := rapid.OneOf(
		rapid.Float32Range(-MaxCoordinate, MaxCoordinate), rapid.Float32Range(-2, 2), rapid.Float32Range(1e6, 1e6+1))
	for axis := range 3 {
		p, q := coordinate.Draw(t, "p"), coordinate.Draw(t, "q")
		b.Min[axis], b.Max[axis] = min(p, q), max(p, q)
	}
	return b
}

func TestEveryBoxIsTightlyCovered(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		boxes := rapid.SliceOfN(rapid.Custom(drawBox), 1, 200).Draw(t, "boxes")
		moved := rapid.SliceOfN(rapid.Custom(drawBox), len(boxes), len(boxes)).Draw(t, "moved")
		if err := errors.Join(check(boxes), checkRefit(boxes, moved)); err != nil {
			t.Fatal(err)
		}
	})
}

var withoutPadding = cmp.Transformer("", func(b bounds) [2][3]float32 { return [2][3]float32{[3]float32(b[:]), [3]float32(b[4:])} })

func TestEncodingMatchesTheGenericCode(t *testing.T) {
	type encoded struct {
		Boxes []bounds
		Union bounds
		Cells [6]uint32
	}
	rapid.Check(t, func(t *rapid.T) {
		leaves := make([]Item, rapid.IntRange(1, Width).Draw(t, "triangles"))
		for i := range leaves {
			first, second := drawBox(t), drawBox(t)
			corners := rapid.Permutation([][3]float32{first.Min, first.Max, second.Min}).Draw(t, "corners")
			storeTriangle(&leaves[i].Data, &corners[0], &corners[1], &corners[2])
		}
		got, want := encoded{Boxes: make([]bounds, len(leaves))}, encoded{Boxes: make([]bounds, len(leaves))}
		boundTriangles(got.Boxes, leaves)
		boundTrianglesGeneric(want.Boxes, leaves)
		unite(&got.Union, got.Boxes)
		uniteGeneric(&want.Union, want.Boxes)
		var gotNode, wantNode Item
		box, perCell := &want.Union, 250/max(want.Union.longest(), 1e-30)
		quantize(&gotNode, got.Boxes, box[0], box[1], box[2], perCell, 0.25, 1.25)
		quantizeGeneric(&wantNode, want.Boxes, box[0], box[1], box[2], perCell, 0.25, 1.25)
		got.Cells, want.Cells = [6]uint32(gotNode.Data[3:]), [6]uint32(wantNode.Data[3:])
		if diff := cmp.Diff(want, got, withoutPadding); diff != "" {
			t.Fatal(diff)
		}
	})
}

func TestBinningMatchesTheGenericCode(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		source := boxSource(rapid.SliceOfN(rapid.Custom(drawBox), 1, 50).Draw(t, "boxes"))
		g, count := (&builder{}).gather(&source), rapid.IntRange(2, maxBins).Draw(t, "bins")
		var m binning
		m.spread(&g.box, count)
		got, want, scale := splitter{bins: emptyBins}, splitter{bins: emptyBins}, 1/max(g.box.longest(), 1e-30)
		fillBins(&got.bins, g.refs, &m)
		sweepBins(&got.bins, &got.lefts, &got.rights, count, scale)
		fillBinsGeneric(&want.bins, g.refs, &m)
		sweepBinsGeneric(&want.bins, &want.lefts, &want.rights, count, scale)
		threeCosts := cmp.Transformer("", func(costs [4]float32) [3]float32 { return [3]float32(costs[:]) })
		if diff := cmp.Diff(want, got, cmp.AllowUnexported(splitter{}, bin{}), withoutPadding, threeCosts, cmpopts.EquateNaNs()); diff != "" {
			t.Fatal(diff)
		}
	})
}

// Two clusters that are far apart along any axis, at any scale, are separated by the first split.
func TestSplitFindsTheGap(t *testing.T) {
	for _, scale := range []float32{1e-15, 1, 1e15} {
		for axis := range 3 {
			boxes := make([]Box, 30)
			for i := range boxes {
				p := [3]float32{float32(i%5) * scale, float32(i%7) * scale, float32(i%4) * scale}
				p[axis] += 100 * scale * float32(i%3/2)
				boxes[i] = Box{Min: p, Max: [3]float32{p[0] + scale, p[1] + scale, p[2] + scale}}
			}
			source := boxSource(boxes)
			left, right := (&builder{}).gather(&source), group{}
			new(splitter).split(&left, &right)
			if len(right.refs) != 10 || right.box[axis] < 99*scale || left.box.extent(axis) > 8*scale {
				t.Errorf("at a scale of %g along axis %d, the sides are %v and %v", scale, axis, left.box, right.box)
			}
		}
	}
}

// A large group is split by a sample, which must neither miss a gap nor overlook one primitive that lies far off.
func TestLargeSplitFindsTheGap(t *testing.T) {
	const count = 20 * sampleSize
	for _, far := range []int{1, count / 3} {
		random, boxes := rand.New(rand.NewPCG(1, 2)), make([]Box, count)
		for i := range boxes {
			p := [3]float32{3 * random.Float32(), random.Float32(), random.Float32()}
			if i >= count-far {
				p[2] += 8
			}
			boxes[i] = Box{Min: p, Max: p}
		}
		source := boxSource(boxes)
		left, right := (&builder{}).gather(&source), group{}
		new(splitter).split(&left, &right)
		if len(right.refs) != far || right.box[2] < 8 || left.box.extent(2) > 1 {
			t.Errorf("with %d far off, the sides are %v and %v, and the right has %d", far, left.box, right.box, len(right.refs))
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
		boxes := make([]Box, 5*subtreeSize)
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
	if _, err := Build(ctx, boxSource(make([]Box, 10))); !errors.Is(err, context.Canceled) {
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

func BenchmarkBuildAndEncode(b *testing.B) {
	for _, n := range []int{100_000, 1_000_000} {
		src := Triangles(terrain(n))
		b.Run(fmt.Sprint("build/", n), func(b *testing.B) {
			for b.Loop() {
				must.Get(Build(b.Context(), src))(b)
			}
		})
		b.Run(fmt.Sprint("encode/", n), func(b *testing.B) {
			shape := must.Get(Build(b.Context(), src))(b)
			items := make([]Item, shape.Len())
			for b.Loop() {
				must.Get(shape.Encode(b.Context(), items, src))(b)
			}
			b.ReportMetric(float64(len(items))*float64(unsafe.Sizeof(Item{}))/float64(src.Count), "B/triangle")
		})
	}
}
