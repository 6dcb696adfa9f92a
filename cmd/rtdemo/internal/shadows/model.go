package shadows

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/sbt"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

var groundColour = [3]float32{0.62, 0.58, 0.5}

// New renders a valid scene on a ground plane under a sun, with smooth shading, base colours and alpha
// cut-outs. The scene's own lights are left out. It needs a recursion limit of only 1.
func New(ctx context.Context, dev *vk.Device, s *scene.Scene, opts Options) (*Renderer, error) {
	return newRenderer(ctx, dev, opts, func(ctx context.Context, w *world) error {
		w.form = FromRayGen
		m := model{world: w, palette: newPalette(w), isOrdered: as.GainsFromOrder(dev)}
		if err := m.addInstances(slices.Concat(s.Instances, sphereInstances(s.Spheres))); err != nil {
			return err
		}
		m.addStage(s.Bounds(), opts.Up)
		return m.build(ctx)
	})
}

// model gathers a scene into a world.
type model struct {
	*world
	palette   *palette
	isOrdered bool

	shapes []as.Shape
	// shapeOf has an index into shapes for each of the world's instances.
	shapeOf []int
}

func (m *model) addInstances(instances []scene.Instance) (err error) {
	type look struct {
		mesh     *scene.Mesh
		material *scene.Material
	}
	type placed struct {
		hits  sbt.Offset
		flags as.InstanceFlags
	}
	meshes, looks := map[*scene.Mesh]*mesh{}, map[look]placed{}
	for _, in := range instances {
		if in.Mesh.TriangleCount() == 0 {
			continue
		}
		if meshes[in.Mesh] == nil {
			if meshes[in.Mesh], err = m.addMesh(in.Mesh); err != nil {
				return err
			}
		}
		p, known := looks[look{in.Mesh, in.Material}]
		if !known {
			record := meshes[in.Mesh].record
			record.Material = m.palette.indexOf(in.Material)
			hits := sbt.Hits{"primary": {Group: "mesh", Data: record}}
			if slices.ContainsFunc(in.Parts(), isCutOut) {
				hits = sbt.Hits{"primary": {Group: "cutout", Data: record}, "shadow": {Group: "cutout shadow", Data: record}}
				p.flags = as.ForceNonOpaque
			}
			p.hits = m.addRecords(hits)
			looks[look{in.Mesh, in.Material}] = p
		}
		m.place(meshes[in.Mesh].shape, as.Instance{Transform: in.Transform, Hits: p.hits, Flags: p.flags})
	}
	return nil
}

func (m *model) addShape(geometry as.Geometry) int {
	m.shapes = append(m.shapes, as.Shape{Geometry: []as.Geometry{geometry}})
	return len(m.shapes) - 1
}

func (m *model) place(shape int, in as.Instance) {
	m.instances, m.shapeOf = append(m.instances, in), append(m.shapeOf, shape)
}

// addStage puts the ground under a box, and the sun above it, in front and to the left.
func (m *model) addStage(box scene.Box, up [3]float32) {
	up = cmp.Or(up, [3]float32{0, 1, 0})
	axis := 0
	for i := range up {
		if abs(up[i]) > abs(up[axis]) {
			axis = i
		}
	}
	sign, across, depth := up[axis]/abs(up[axis]), [3]int{1, 0, 0}[axis], [3]int{2, 2, 1}[axis]
	m.up[axis] = sign
	m.light[across], m.light[axis], m.light[depth] = -0.36, 0.8*sign, 0.48
	if axis == 2 {
		m.light[depth] *= -sign // the front of a model that stands on Z is at -Y
	}

	// A shadow ray must clear the rounding error of its start, which grows with the coordinates.
	centre, size := box.Center(), cmp.Or(box.Diagonal(), 1)
	m.shadowTMin = max(2e-4*size, 4e-6*max(abs(centre[0]), abs(centre[1]), abs(centre[2])))

	centre[axis] = box.Min[axis] - m.shadowTMin
	if sign < 0 {
		centre[axis] = box.Max[axis] + m.shadowTMin
	}
	var corners [][3]float32
	for _, c := range [][2]float32{{-1, -1}, {1, -1}, {1, 1}, {-1, -1}, {1, 1}, {-1, 1}} {
		corner := centre
		corner[across] += c[0] * 50 * size
		corner[depth] += c[1] * 50 * size
		corners = append(corners, corner)
	}
	hits := m.addRecords(sbt.Hits{"primary": {Group: "ground", Data: groundColour}})
	m.place(m.addShape(as.TriangleList(corners)), as.Instance{Hits: hits})
}

func abs(x float32) float32 { return float32(math.Abs(float64(x))) }

func (m *model) build(ctx context.Context) error {
	if len(m.palette.materials) > 0 {
		if err := m.palette.upload(); err != nil {
			return err
		}
	}
	blases, err := as.BuildBLASes(ctx, m.dev, m.shapes, as.BatchOptions{})
	if err != nil {
		return err
	}
	for _, blas := range blases {
		m.owned = append(m.owned, blas)
	}
	for i, shape := range m.shapeOf {
		m.instances[i].BLAS = blases[shape]
	}
	if m.isOrdered {
		order, err := as.OrderInstances(m.instances)
		if err != nil {
			return err
		}
		if m.instances, err = as.Reorder(m.instances, order); err != nil {
			return err
		}
	}
	m.tlas, err = keep(as.NewTLAS(m.dev, as.Options{Name: "world"}))(m.world)
	return err
}
