package as_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/probe"
	"github.com/vkrt/vkrt/vk"
)

type vector [3]float64

func widen(v [3]float32) vector { return vector{float64(v[0]), float64(v[1]), float64(v[2])} }

func (a vector) minus(b vector) vector { return vector{a[0] - b[0], a[1] - b[1], a[2] - b[2]} }

func (a vector) dot(b vector) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

func (a vector) cross(b vector) vector {
	return vector{a[1]*b[2] - a[2]*b[1], a[2]*b[0] - a[0]*b[2], a[0]*b[1] - a[1]*b[0]}
}

func (a vector) under(m [16]float32) (moved vector) {
	for i := range moved {
		moved[i] = vector{float64(m[i]), float64(m[4+i]), float64(m[8+i])}.dot(a) + float64(m[12+i])
	}
	return moved
}

func mirrors(m [16]float32) bool {
	return widen([3]float32(m[0:])).cross(widen([3]float32(m[4:]))).dot(widen([3]float32(m[8:]))) < 0
}

// worldTriangle is a triangle for the brute-force intersector.
type worldTriangle struct {
	corners                       [3]vector
	instance, geometry, primitive int32
	mirrored                      bool
}

// closest tests every triangle. A ray that passes close to an edge, or to two triangles at once, is not sure.
func closest(triangles []worldTriangle, ray probe.Ray) (best probe.Result, sure bool) {
	const margin = 1e-3
	best, sure = probe.Result{Outcome: probe.Miss}, true
	direction := widen(ray.Direction)
	for _, triangle := range triangles {
		first, second := triangle.corners[1].minus(triangle.corners[0]), triangle.corners[2].minus(triangle.corners[0])
		from, normal := widen(ray.Origin).minus(triangle.corners[0]), first.cross(second)
		facing := normal.dot(direction)
		t, u, v := -normal.dot(from)/facing, from.cross(second).dot(direction)/facing, first.cross(from).dot(direction)/facing
		inside := min(u, v, 1-u-v, t)
		if math.Abs(inside) < margin || (inside > 0 && math.Abs(t-float64(best.T)) < margin) {
			sure = false
		}
		if inside > 0 && (best.Outcome == probe.Miss || t < float64(best.T)) {
			best = probe.Result{
				Outcome: probe.Hit, T: float32(t), Instance: triangle.instance, CustomIndex: 1000 + triangle.instance,
				Geometry: triangle.geometry, Primitive: triangle.primitive, Barycentrics: [2]float32{float32(u), float32(v)},
			}
			if (facing < 0) != triangle.mirrored {
				best.Front = 1
			}
		}
	}
	return best, sure
}

// randomWorld makes geometry in every form that the package takes.
type randomWorld struct {
	*rand.Rand
	t   *testing.T
	dev *vk.Device
}

func (w randomWorld) point(size float32) [3]float32 {
	return [3]float32{size * (2*w.Float32() - 1), size * (2*w.Float32() - 1), size * (2*w.Float32() - 1)}
}

// matrix shears, scales, moves and perhaps mirrors, and is far from singular.
func (w randomWorld) matrix() [16]float32 {
	m := [16]float32{15: 1}
	for column, size := range []float32{.3, .3, .3, 2} {
		p := w.point(size)
		if copy(m[4*column:], p[:]); column < 3 {
			m[5*column] = float32(2*w.IntN(2)-1) * (1 + w.Float32())
		}
	}
	return m
}

func (w randomWorld) geometry(form int) (as.Geometry, [][3]float32) {
	type vertex struct {
		Position [3]float32
		UV       [2]float32
	}
	var positions, corners [][3]float32
	var vertices []vertex
	var wide []uint32
	var narrow []uint16
	for i := range 12 {
		positions = append(positions, w.point(1))
		vertices = append(vertices, vertex{Position: positions[i]})
	}
	for range 1 + w.IntN(6) {
		for _, index := range w.Perm(len(positions))[:3] {
			corners, wide, narrow = append(corners, positions[index]), append(wide, uint32(index)), append(narrow, uint16(index))
		}
	}
	// The slices start past an element that must not be read.
	deviceIndices := must.Get(must.Get(vk.NewBufferFrom(w.dev, append([]uint16{9999}, narrow...)))(w.t).Slice(1, 1+len(narrow)))(w.t)
	deviceCorners := must.Get(must.Get(vk.NewBufferFrom(w.dev, append([][3]float32{{}}, corners...)))(w.t).Slice(1, 1+len(corners)))(w.t)
	return []as.Geometry{
		as.Triangles(positions, wide), as.Triangles(positions, narrow), as.TriangleList(corners),
		as.DeviceTriangles(must.Get(vk.NewBufferFrom(w.dev, vertices))(w.t), deviceIndices), as.DeviceTriangleList(deviceCorners),
	}[form%5], corners
}

func (w randomWorld) shape(index int) (shape as.Shape, triangles []worldTriangle) {
	shape.Options = as.Options{Prefer: as.Preference(index % 3), Compactable: true}
	for g := range 1 + w.IntN(3) {
		geometry, corners := w.geometry(index + g)
		matrix := probe.Moved(0, 0, 0)
		if w.IntN(2) == 0 {
			matrix = w.matrix()
			geometry = geometry.Transformed(matrix)
		}
		shape.Geometry = append(shape.Geometry, geometry)
		for i := 0; i < len(corners); i += 3 {
			triangle := worldTriangle{geometry: int32(g), primitive: int32(i / 3)}
			for c := range triangle.corners {
				triangle.corners[c] = widen(corners[i+c]).under(matrix)
			}
			triangles = append(triangles, triangle)
		}
	}
	return shape, triangles
}

func (w randomWorld) build(compact bool) (*as.TLAS, []worldTriangle) {
	shapes, contents := make([]as.Shape, 5), make([][]worldTriangle, 5)
	for i := range shapes {
		shapes[i], contents[i] = w.shape(i)
	}
	// A budget of one byte makes every build wait for the last one's scratch memory.
	blases := must.Get(as.BuildBLASes(w.t.Context(), w.dev, shapes, as.BatchOptions{ScratchBudget: w.IntN(2)}))(w.t)
	if compact {
		must.Succeed(w.t, as.Compact(w.t.Context(), blases...))
	}
	var instances []as.Instance
	var all []worldTriangle
	for i := range 8 {
		matrix := w.matrix()
		instances = append(instances, as.Instance{BLAS: blases[i%len(blases)], Transform: matrix, CustomIndex: uint32(1000 + i)})
		for _, triangle := range contents[i%len(blases)] {
			triangle.instance, triangle.mirrored = int32(i), mirrors(matrix)
			for c, corner := range triangle.corners {
				triangle.corners[c] = corner.under(matrix)
			}
			all = append(all, triangle)
		}
	}
	return must.Get(as.BuildTLAS(w.t.Context(), w.dev, instances))(w.t), all
}

func TestRandomWorldsAgreeWithBruteForce(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		p, hits := probe.New(t, dev), 0
		for seed := range uint64(12) {
			w := randomWorld{rand.New(rand.NewPCG(seed, 2)), t, dev}
			world, triangles := w.build(seed%2 == 0)
			rays := make([]probe.Ray, 300)
			for i := range rays {
				rays[i] = probe.Ray{Origin: w.point(3), Direction: w.point(2), TMax: 1e6, Mask: 0xFF}
			}
			for i, got := range p.Trace(t, world, rays...) {
				want, sure := closest(triangles, rays[i])
				apart := max(math.Abs(float64(got.T-want.T))/float64(1+want.T),
					math.Abs(float64(got.Barycentrics[0]-want.Barycentrics[0])), math.Abs(float64(got.Barycentrics[1]-want.Barycentrics[1])))
				if got.T, got.Barycentrics = want.T, want.Barycentrics; sure && (got != want || apart > 1e-3) {
					t.Fatalf("seed %d, ray %+v: got %+v, want %+v, %g apart", seed, rays[i], got, want, apart)
				}
				if sure && want.Outcome == probe.Hit {
					hits++
				}
			}
		}
		if hits < 500 {
			t.Errorf("only %d rays surely hit", hits)
		}
	})
}

func TestOrdersLeadBackToTheSource(t *testing.T) {
	dev := open(t)
	p := probe.New(t, dev)
	// Item i is at x = 2×columns[i].
	columns := rand.New(rand.NewPCG(1, 3)).Perm(100)
	unit := must.Get(as.BuildBLAS(t.Context(), dev, as.TriangleList(probe.Triangle(0))))(t)
	var positions [][3]float32
	var indices []uint32
	var boxes []as.Box
	var instances []as.Instance
	var rays []probe.Ray
	for i, column := range columns {
		x := float32(2 * column)
		positions, indices = append(positions, [][3]float32{{x, 0, 0}, {x + 1, 0, 0}, {x, 1, 0}}...), append(indices, uint32(3*i), uint32(3*i+1), uint32(3*i+2))
		boxes = append(boxes, as.Box{Min: [3]float32{x, 0, 0}, Max: [3]float32{x + 1, 1, 0}})
		instances, rays = append(instances, as.Instance{BLAS: unit, Transform: probe.Moved(x, 0, 0)}), append(rays, probe.Down(x+.25, .25))
	}
	order := must.Get(as.OrderTriangles(positions, indices))(t)
	mesh := must.Get(as.BuildBLAS(t.Context(), dev, as.Triangles(positions, must.Get(as.Reorder(indices, order))(t))))(t)
	for i, got := range p.Trace(t, must.Get(as.BuildTLAS(t.Context(), dev, []as.Instance{{BLAS: mesh}}))(t), rays...) {
		must.Equal(t, order[got.Primitive], uint32(i))
	}

	// Along a line, the first half of a spatial order is one end of it.
	for _, order := range [][]uint32{
		order, must.Get(as.OrderTriangleList(positions))(t), must.Get(as.OrderBoxes(boxes))(t), must.Get(as.OrderInstances(instances))(t),
	} {
		half := must.Get(as.Reorder(columns, order))(t)[:50]
		must.Equal(t, slices.Max(half)-slices.Min(half), 49)
	}
	must.Fail(t, must.Err(as.OrderTriangles(positions[:5], indices)), as.ErrGeometry)
	must.Fail(t, must.Err(as.OrderInstances([]as.Instance{{}})), as.ErrInstance)
	must.Fail(t, must.Err(as.Reorder(indices[:7], order)), vk.ErrInvalid)
	must.Fail(t, must.Err(as.Reorder([]int{1, 2}, []uint32{0, 2})), vk.ErrInvalid)
}
