package spatial

import (
	"cmp"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
)

func around(centre [3]float32, radius float32) (b Box) {
	for axis, c := range centre {
		b.Min[axis], b.Max[axis] = c-radius, c+radius
	}
	return b
}

func generate(n int, box func(i int, random *rand.Rand) Box) []Box {
	random, boxes := rand.New(rand.NewPCG(1, 2)), make([]Box, n)
	for i := range boxes {
		boxes[i] = box(i, random)
	}
	return boxes
}

// shell returns n small boxes scattered on an ellipsoid around the origin.
func shell(n int) []Box {
	return generate(n, func(_ int, random *rand.Rand) Box {
		y, turn := 2*random.Float64()-1, 2*math.Pi*random.Float64()
		ring := math.Sqrt(1 - y*y)
		centre := [3]float32{float32(3 * ring * math.Cos(turn)), float32(2 * y), float32(ring * math.Sin(turn))}
		return around(centre, float32((1+random.Float64())/math.Sqrt(float64(n))))
	})
}

// lattice returns the unit cubes that fill a box of the given size, row by row.
func lattice(x, y, z int) []Box {
	return generate(x*y*z, func(i int, _ *rand.Rand) Box {
		return around([3]float32{float32(i % x), float32(i / x % y), float32(i / x / y)}, 0.5)
	})
}

// walls returns the bounds of the twelve triangles of a cube around the origin.
func walls(radius float32) []Box {
	return generate(12, func(i int, _ *rand.Rand) Box {
		b, axis, side := around([3]float32{}, radius), i%3, radius*float32(i%2*2-1)
		b.Min[axis], b.Max[axis] = side, side
		return b
	})
}

func shuffled(boxes []Box) []Box {
	boxes = slices.Clone(boxes)
	rand.New(rand.NewPCG(3, 4)).Shuffle(len(boxes), func(i, j int) { boxes[i], boxes[j] = boxes[j], boxes[i] })
	return boxes
}

// ordered applies Order, and fails unless it gave a permutation.
func ordered(t *testing.T, boxes []Box) []Box {
	t.Helper()
	order, seen := Order(boxes), make([]bool, len(boxes))
	if len(order) != len(boxes) {
		t.Fatalf("the order of %d boxes has %d entries", len(boxes), len(order))
	}
	result := make([]Box, len(boxes))
	for i, source := range order {
		if seen[source] {
			t.Fatalf("box %d of %d is in the order twice", source, len(boxes))
		}
		seen[source], result[i] = true, boxes[source]
	}
	return result
}

func surface(b Box) float64 {
	x, y, z := float64(b.Max[0]-b.Min[0]), float64(b.Max[1]-b.Min[1]), float64(b.Max[2]-b.Min[2])
	return 2 * (x*y + y*z + z*x)
}

func enclose(boxes ...Box) Box {
	all := boxes[0]
	for _, b := range boxes {
		for axis := range 3 {
			all.Min[axis], all.Max[axis] = min(all.Min[axis], b.Min[axis]), max(all.Max[axis], b.Max[axis])
		}
	}
	return all
}

// treeCost builds the driver's tree and returns how many inner nodes a random ray through the root enters.
func treeCost(boxes []Box) float64 {
	total := 0.0
	var build func([]Box) Box
	build = func(node []Box) Box {
		if len(node) == 1 {
			return node[0]
		}
		last := (len(node) - 1) / 2
		all := enclose(build(node[:last+1]), build(node[last+1:]))
		total += surface(all)
		return all
	}
	root := build(boxes)
	return total / surface(root)
}

// textbookOrder sorts every node on each axis in full and keeps the halves with the least area.
func textbookOrder(boxes []Box) []Box {
	if len(boxes) <= 2 {
		return boxes
	}
	var best []Box
	half, least := (len(boxes)+1)/2, math.Inf(1)
	for axis := range 3 {
		sorted := slices.Clone(boxes)
		slices.SortFunc(sorted, func(a, b Box) int { return cmp.Compare(a.Min[axis]+a.Max[axis], b.Min[axis]+b.Max[axis]) })
		if cost := surface(enclose(sorted[:half]...)) + surface(enclose(sorted[half:]...)); cost < least {
			best, least = sorted, cost
		}
	}
	return slices.Concat(textbookOrder(best[:half]), textbookOrder(best[half:]))
}

func TestOrderIsAsGoodAsTheTextbook(t *testing.T) {
	for _, n := range []int{37, 1000, 3*blockSize + 1} {
		boxes := shell(n)
		if got, want := treeCost(ordered(t, boxes)), treeCost(textbookOrder(boxes)); got > 1.01*want {
			t.Errorf("%d boxes: the tree costs %.2f, and the textbook's %.2f", n, got, want)
		}
	}
}

func TestLatticeSplitsIntoPerfectHalves(t *testing.T) {
	const side = 32
	want, size := 0.0, [3]float32{side, side, side}
	for level := 0; size[2] > 1; level++ {
		want += surface(Box{Max: size}) * float64(int(1)<<level) / (6 * side * side)
		size[level%3] /= 2
	}
	cubes := lattice(side, side, side)
	for name, boxes := range map[string][]Box{"in rows": cubes, "shuffled": shuffled(cubes)} {
		if got := treeCost(ordered(t, boxes)); math.Abs(got-want) > 1e-9 {
			t.Errorf("%s: the tree costs %v, want %v", name, got, want)
		}
	}
}

func TestShuffledInputGivesAsGoodATree(t *testing.T) {
	for name, boxes := range map[string][]Box{
		"shell": ordered(t, shell(40_000)), "plane with ties": lattice(301, 1, 99), "small plane": lattice(1, 45, 77),
	} {
		if plain, mixed := treeCost(ordered(t, boxes)), treeCost(ordered(t, shuffled(boxes))); math.Abs(mixed/plain-1) > 0.02 {
			t.Errorf("%s: the tree costs %.2f, and %.2f when shuffled", name, plain, mixed)
		}
	}
}

func TestTinyNodesAreOptimal(t *testing.T) {
	all := generate(700, func(_ int, random *rand.Rand) Box {
		return around([3]float32{random.Float32(), random.Float32(), random.Float32()}, random.Float32())
	})
	for seven := range slices.Chunk(all, 7) {
		for _, boxes := range [][]Box{seven[:3], seven[3:]} {
			got := treeCost(ordered(t, boxes))
			for i := range boxes {
				for j := range i {
					rest := slices.Delete(slices.Delete(slices.Clone(boxes), i, i+1), j, j+1)
					if other := treeCost(append([]Box{boxes[i], boxes[j]}, rest...)); other < got-1e-9 {
						t.Fatalf("%v: the tree costs %v, but %v with boxes %d and %d paired", boxes, got, other, i, j)
					}
				}
			}
		}
	}
}

func TestOddNodeKeepsClustersWhole(t *testing.T) {
	for _, places := range [][]float32{{0, 1, 2, 90, 91}, {0, 1, 90, 91, 92}} {
		boxes := generate(5, func(i int, _ *rand.Rand) Box { return around([3]float32{places[i]}, 0.5) })
		if left := enclose(ordered(t, boxes)[:3]...); left.Max[0]-left.Min[0] != 3 {
			t.Errorf("%v: the left child is %v, want the cluster of three", places, left)
		}
	}
}

func TestRowComesOutSorted(t *testing.T) {
	for axis := range 3 {
		size := [3]int{1, 1, 1}
		size[axis] = 4 * blockSize
		for i, b := range ordered(t, shuffled(lattice(size[0], size[1], size[2]))) {
			if want := float32(i) + 0.5; b.Max[axis] != want {
				t.Fatalf("axis %d: box %d ends at %v, want %v", axis, i, b.Max[axis], want)
			}
		}
	}
}

func TestOutliersShareOnePath(t *testing.T) {
	for _, n := range []int{2000, 3 * blockSize} {
		// One path of whole-room nodes, and under it the walls alone; the model is too small to count.
		room := walls(100)
		want := math.Log2(float64(n)/12) + treeCost(ordered(t, room))
		if got := treeCost(ordered(t, shuffled(append(shell(n), room...)))); got > 1.2*want {
			t.Errorf("%d boxes in a room: the tree costs %.2f, want about %.2f", n, got, want)
		}
	}
}

func TestFewSmallOutliersStayInPlace(t *testing.T) {
	boxes := lattice(4096, 1, 1)
	for _, i := range []int{100, 2000, 4000} {
		boxes[i] = around([3]float32{float32(i)}, 3)
	}
	if got, want := treeCost(ordered(t, boxes)), treeCost(boxes); got > 1.01*want {
		t.Errorf("the tree costs %.2f, and %.2f with the boxes left in their row", got, want)
	}
}

func TestScaleAndStraysDoNotBlurTheOrder(t *testing.T) {
	boxes := shell(2*blockSize - 1)
	for _, factor := range []float32{0x1p-90, 0x1p90} {
		scaled := slices.Clone(boxes)
		for i := range scaled {
			for axis := range 3 {
				scaled[i].Min[axis] *= factor
				scaled[i].Max[axis] *= factor
			}
		}
		if !slices.Equal(Order(scaled), Order(boxes)) {
			t.Errorf("scaling by %g changes the order", factor)
		}
	}
	stray := around([3]float32{-1e30, 0, 0}, 0)
	rest := ordered(t, append(slices.Clone(boxes), stray))
	at := slices.Index(rest, stray)
	rest[at] = rest[at^1] // its sibling
	if got, want := treeCost(rest), treeCost(ordered(t, boxes)); got > 1.1*want {
		t.Errorf("with a distant stray the others cost %.2f, and %.2f without", got, want)
	}
}

func TestDegenerateInputGivesAPermutation(t *testing.T) {
	infinity := float32(math.Inf(1))
	odd := []float32{0, 1, -1, math.MaxFloat32, -math.MaxFloat32, 1e-45, infinity, -infinity, float32(math.NaN())}
	for name, box := range map[string]func(int, *rand.Rand) Box{
		"identical":  func(int, *rand.Rand) Box { return around([3]float32{1, 2, 3}, 1) },
		"one point":  func(int, *rand.Rand) Box { return Box{} },
		"two places": func(i int, _ *rand.Rand) Box { return around([3]float32{float32(i % 7 / 6)}, 0) },
		"concentric": func(i int, _ *rand.Rand) Box { return around([3]float32{}, float32(math.Pow(1.005, float64(i)))) },
		"last key":   func(int, *rand.Rand) Box { return around([3]float32{lastKey, lastKey, lastKey}, 0) },
		"not finite": func(_ int, random *rand.Rand) (b Box) {
			for axis := range 3 {
				b.Min[axis], b.Max[axis] = odd[random.IntN(len(odd))], odd[random.IntN(len(odd))]
			}
			return b
		},
	} {
		t.Run(name, func(t *testing.T) {
			for n := range 2 * minItems {
				ordered(t, generate(n, box))
			}
			for _, n := range []int{blockSize, blockSize + 1, 4*blockSize + 3} {
				ordered(t, generate(n, box))
			}
		})
	}
}

// lastKey is the NaN that sorts after everything.
var lastKey = math.Float32frombits(math.MaxInt32)

func TestOrderIgnoresTheNumberOfProcessors(t *testing.T) {
	boxes := append(shell(9*blockSize+5), walls(10)...)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	want := Order(boxes)
	for _, processors := range []int{2, 7} {
		runtime.GOMAXPROCS(processors)
		if !slices.Equal(Order(boxes), want) {
			t.Errorf("%d processors give another order than one", processors)
		}
	}
}

func TestTrianglesOrderAsTheirBounds(t *testing.T) {
	boxes := shell(2*blockSize + 7)
	var positions [][3]float32
	for _, b := range boxes {
		positions = append(positions, [3]float32{b.Min[0], b.Max[1], b.Max[2]},
			[3]float32{b.Max[0], b.Min[1], b.Max[2]}, [3]float32{b.Max[0], b.Max[1], b.Min[2]})
	}
	corners := func(i int) [3]uint32 { return [3]uint32{uint32(3 * i), uint32(3*i + 1), uint32(3*i + 2)} }
	if !slices.Equal(OrderTriangles(positions, corners, len(boxes)), Order(boxes)) {
		t.Error("triangles and their bounds give different orders")
	}
}
