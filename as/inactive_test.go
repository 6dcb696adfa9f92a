package as_test

import (
	"fmt"
	"testing"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/format/half"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/probe"
	"github.com/vkrt/vkrt/vk"
)

// subset is a set of the items of a row, as a pattern of 8 bits that repeats. Item i is at x = 4i.
type subset struct{ size, members int }

func (s subset) has(i int) bool { return s.members>>(i%8)&1 != 0 }

// subsets has none, one, several and all of a row's items, at its ends and in its middle.
var subsets = []subset{
	{1, 1}, {3, 0b010}, {3, 0b111}, {8, 0}, {8, 0b1}, {8, 0b100}, {8, 0b1000_0000}, {8, 0b0111_1111}, {8, 0b1010_0110}, {8, 0xFF},
	{500, 0b1110_0110},
}

// expectRow checks that rays hit exactly the items that are not absent, and that id finds each one's index in its hit.
func expectRow(t *testing.T, p *probe.Probe, world *as.TLAS, absent subset, id func(probe.Result) int32) {
	t.Helper()
	var rays []probe.Ray
	var want, got []int32
	for i := range absent.size {
		rays = append(rays, probe.Down(float32(4*i)+.25, .25))
		if absent.has(i) {
			want = append(want, -1)
		} else {
			want = append(want, int32(i))
		}
	}
	if absent.has(0) { // what replaces an inactive item may lie at the origin
		rays, want = append(rays, probe.Down(0, 0)), append(want, -1)
	}
	for _, result := range p.Trace(t, world, rays...) {
		if result.Outcome == probe.Hit {
			got = append(got, id(result))
		} else {
			got = append(got, -1)
		}
	}
	if fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("without the items %08b of %d: hit %v, want %v", absent.members, absent.size, got, want)
	}
}

func instanceID(r probe.Result) int32  { return r.Instance }
func primitiveID(r probe.Result) int32 { return r.Primitive }

// rowOf places a BLAS along a row, and applies remove to the absent instances.
func rowOf(b *as.BLAS, absent subset, remove func(*as.Instance)) []as.Instance {
	row := make([]as.Instance, absent.size)
	for i := range row {
		row[i] = as.Instance{BLAS: b, Transform: probe.Moved(float32(4*i), 0, 0)}
		if absent.has(i) {
			remove(&row[i])
		}
	}
	return row
}

func TestAbsentInstancesLeaveTheOthersAlone(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		p, triangle := probe.New(t, dev), build(t, dev, as.Options{}, flat(0))
		nans := must.Get(vk.NewBufferFrom(dev, [][3]float32{{nan}, {nan}, {nan}}))(t)
		nanBox := must.Get(vk.NewBufferFrom(dev, []as.Box{{Min: [3]float32{nan}}}))(t)
		spheres := p.Table.Add(probe.Hits("spheres", 0))
		blases := []*as.BLAS{triangle}
		replaceBy := func(g as.Geometry, procedural bool) func(*as.Instance) {
			b := build(t, dev, as.Options{}, g)
			blases = append(blases, b)
			return func(in *as.Instance) {
				in.BLAS = b
				if procedural {
					in.Hits = spheres
				}
			}
		}
		for name, remove := range map[string]func(*as.Instance){
			"hidden":             func(in *as.Instance) { in.Flags = as.Hidden },
			"hidden and flat":    func(in *as.Instance) { in.Flags, in.Transform = as.Hidden, [16]float32{15: 1} },
			"no triangles":       replaceBy(as.TriangleList([][3]float32{}), false),
			"no boxes":           replaceBy(as.Boxes(nil), true),
			"inactive triangles": replaceBy(as.DeviceTriangleList(nans), false),
			"inactive boxes":     replaceBy(as.DeviceBoxes(nanBox), true),
		} {
			t.Run(name, func(t *testing.T) {
				world := refittableWorld(t, dev, nil)
				for _, absent := range subsets {
					row := rowOf(triangle, absent, remove)
					must.Succeed(t, world.Build(t.Context(), row))
					expectRow(t, p, world, absent, instanceID)

					others := subset{absent.size, 0xFF ^ absent.members}
					must.Succeed(t, world.Refit(t.Context(), rowOf(triangle, others, remove)))
					expectRow(t, p, world, others, instanceID)

					must.Succeed(t, world.RefitFrom(t.Context(), as.DeviceInstances{Buffer: bufferOf(t, dev, pack(t, row)...), BLASes: blases}))
					expectRow(t, p, world, absent, instanceID)
				}
			})
		}
	})
}

func pack(t *testing.T, instances []as.Instance) []as.PackedInstance {
	t.Helper()
	packed := make([]as.PackedInstance, len(instances))
	for i, in := range instances {
		packed[i] = must.Get(in.Pack())(t)
	}
	return packed
}

func TestInactiveInstancesOnTheDevice(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		p, triangle, world := probe.New(t, dev), build(t, dev, as.Options{}, flat(0)), refittableWorld(t, dev, nil)
		for _, absent := range subsets {
			packed := pack(t, rowOf(triangle, absent, func(*as.Instance) {}))
			for i := range packed {
				if absent.has(i) {
					packed[i].BLAS = 0
				}
			}
			instances := as.DeviceInstances{Buffer: must.Get(vk.NewBufferFrom(dev, packed))(t), BLASes: []*as.BLAS{triangle}}
			must.Succeed(t, world.BuildFrom(t.Context(), instances))
			expectRow(t, p, world, absent, instanceID)
			must.Succeed(t, world.RefitFrom(t.Context(), instances))
			expectRow(t, p, world, absent, instanceID)
			must.Equal(t, contentsOf(t, instances.Buffer), packed)
		}
	})
}

func contentsOf[T any](t *testing.T, buffer *vk.Buffer[T]) []T {
	t.Helper()
	items := make([]T, buffer.Len())
	must.Succeed(t, buffer.Read(t.Context(), 0, items))
	return items
}

func TestInactiveTriangles(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		p, world := probe.New(t, dev), refittableWorld(t, dev, nil)
		for _, absent := range subsets {
			var positions [][3]float32
			var halves [][4]uint16
			var indices []uint16
			for i := range absent.size {
				x := float32(4 * i)
				positions = append(positions, [][3]float32{{x, 0, 0}, {x + 1, 0, 0}, {x, 1, 0}}...)
				if absent.has(i) {
					positions[3*i+i%3][0] = nan
				}
			}
			for i, position := range positions {
				halves, indices = append(halves, [4]uint16{half.Encode(position[0]), half.Encode(position[1])}), append(indices, uint16(i))
			}
			vertices, onDevice := must.Get(vk.NewBufferFrom(dev, positions))(t), must.Get(vk.NewBufferFrom(dev, indices))(t)
			for _, g := range []as.Geometry{
				as.DeviceTriangleList(vertices), as.DeviceTriangles(vertices, onDevice),
				as.StridedTriangles(as.DeviceArray{Buffer: must.Get(vk.NewBufferFrom(dev, halves))(t)}, as.Float16x4, as.DeviceArray{Buffer: onDevice}),
			} {
				mesh := build(t, dev, changeable, g)
				must.Succeed(t, world.Build(t.Context(), []as.Instance{{BLAS: mesh}}))
				expectRow(t, p, world, absent, primitiveID)
				must.Succeed(t, mesh.Refit(t.Context(), g))
				must.Succeed(t, world.Refit(t.Context(), []as.Instance{{BLAS: mesh}}))
				expectRow(t, p, world, absent, primitiveID)
			}
		}
	})
}

func TestInactiveBoxes(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		p, world := probe.New(t, dev), refittableWorld(t, dev, nil)
		// The probe's sphere has a radius of 1. Scaled by 4096, it is met in whichever box of the row a ray enters.
		in := as.Instance{Hits: p.Table.Add(probe.Hits("spheres", 0)), Transform: [16]float32{0: 4096, 5: 4096, 10: 1, 15: 1}}
		for _, absent := range subsets {
			boxes := make([]as.Box, absent.size)
			for i := range boxes {
				x := float32(4*i) / 4096
				boxes[i] = as.Box{Min: [3]float32{x, 0, -1}, Max: [3]float32{x + 1.0/4096, 1.0 / 4096, 1}}
				if absent.has(i) {
					boxes[i].Min[0] = nan
				}
			}
			g := as.DeviceBoxes(must.Get(vk.NewBufferFrom(dev, boxes))(t))
			in.BLAS = build(t, dev, changeable, g)
			must.Succeed(t, world.Build(t.Context(), []as.Instance{in}))
			expectRow(t, p, world, absent, primitiveID)
			must.Succeed(t, in.BLAS.Refit(t.Context(), g))
			must.Succeed(t, world.Refit(t.Context(), []as.Instance{in}))
			expectRow(t, p, world, absent, primitiveID)
		}
	})
}
