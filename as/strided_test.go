package as_test

import (
	"bytes"
	"errors"
	"log/slog"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/format/half"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/probe"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

func bufferOf[T any](t *testing.T, dev *vk.Device, items ...T) *vk.Buffer[T] {
	t.Helper()
	return must.Get(vk.NewBufferFrom(dev, items))(t)
}

// expectTriangle checks that a geometry is the triangle (low, low), (1, low), (low, 1) at a height.
func expectTriangle(t *testing.T, p *probe.Probe, g as.Geometry, low, height float32) {
	t.Helper()
	b, err := as.BuildBLAS(t.Context(), p.Device, g)
	if errors.Is(err, vk.ErrUnsupported) && strings.Contains(t.Name(), "Unorm") {
		t.Skip(err)
	}
	must.Succeed(t, err)
	side := 1 - low
	got := p.Trace(t, refittableWorld(t, p.Device, []as.Instance{{BLAS: b}}), probe.Down(low+side/4, low+side/2), probe.Down(.9, .9))
	must.Equal(t, [3]float32{got[0].T, got[0].Barycentrics[0], got[0].Barycentrics[1]}, [3]float32{10 - height, .25, .5})
	must.Equal(t, got[1].Outcome, probe.Miss)
}

func TestVertexFormats(t *testing.T) {
	// The position is inside the vertex, at an offset and a stride that are not multiples of 4.
	type vertex struct {
		Material uint16
		Position [4]uint16
	}
	const minusOne = 0x8001 // −32767
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		p := probe.New(t, dev)
		for _, c := range []struct {
			format       as.VertexFormat
			zero, one, z uint16
			low, height  float32
		}{
			{as.Float16x4, half.Encode(-1), half.Encode(1), half.Encode(2.5), -1, 2.5},
			{as.Float16x2, half.Encode(-1), half.Encode(1), half.Encode(2.5), -1, 0},
			{as.Snorm16x4, minusOne, 32767, 8192, -1, 8192.0 / 32767},
			{as.Snorm16x2, minusOne, 32767, 8192, -1, 0},
			{as.Unorm16x4, 0, 65535, 49152, 0, 49152.0 / 65535},
			{as.Unorm16x2, 0, 65535, 49152, 0, 0},
		} {
			t.Run(c.format.String(), func(t *testing.T) {
				at := func(x, y uint16) vertex { return vertex{0xFFFF, [4]uint16{x, y, c.z, 0xFFFF}} }
				vertices := bufferOf(t, dev, at(c.zero, c.zero), at(c.one, c.zero), at(c.zero, c.one))
				expectTriangle(t, p, as.StridedTriangles(as.DeviceArray{Buffer: vertices, Offset: 2}, c.format, as.DeviceArray{}), c.low, c.height)
			})
		}
		flat := as.DeviceArray{Buffer: bufferOf[float32](t, dev, 0, 0, 1, 0, 0, 1)}
		expectTriangle(t, p, as.StridedTriangles(flat, as.Float32x2, as.DeviceArray{}).Transformed(probe.Moved(0, 0, 3)), 0, 3)
	})
}

func TestGeometryByAddress(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		p := probe.New(t, dev)
		vertices := bufferOf(t, dev, [][5]float32{{9, 9, 0, 1, 4}, {9, 9, 7, 7, 7}, {9, 9, 0, 0, 4}, {9, 9, 1, 0, 4}}...)
		positions := as.DeviceArray{Address: vertices.Address(), Offset: 8, Stride: 20, Count: 4}
		for _, indices := range []as.DeviceArray{
			{Address: bufferOf[uint16](t, dev, 999, 2, 3, 0).Address(), Offset: 2, Stride: 2, Count: 3},
			{Address: bufferOf[uint32](t, dev, 2, 3, 0).Address(), Stride: 4, Count: 3},
			{Buffer: bufferOf[uint8](t, dev, 2, 0, 3, 0, 0, 0), Stride: 2},
		} {
			expectTriangle(t, p, as.StridedTriangles(positions, as.Float32x3, indices), 0, 4)
		}

		particles := bufferOf(t, dev, [][8]float32{{0, 0, 5, 5, 5, 6, 6, 6}, {0, 0, -1, -1, -1, 1, 1, 1}}...)
		boxes := build(t, dev, as.Options{}, as.StridedBoxes(as.DeviceArray{Address: particles.Address() + 8, Stride: 32, Count: 2}))
		world := refittableWorld(t, dev, []as.Instance{{BLAS: boxes, Hits: p.Table.Add(probe.Hits("spheres", 0))}})
		got := p.Trace(t, world, probe.Down(0, 0))[0]
		must.Equal(t, got.T, 9)
		must.Equal(t, got.Primitive, 1)
	})
}

func TestBadDeviceArrays(t *testing.T) {
	dev := open(t)
	floats, halves := bufferOf(t, dev, make([]float32, 12)...), bufferOf(t, dev, make([][3]uint16, 3)...)
	good, image := as.DeviceArray{Buffer: floats, Count: 3}, must.Get(vk.NewImage(dev, 1, 1, vk.RGBA8))(t)
	cloth := build(t, dev, changeable, as.StridedTriangles(good, as.Float32x3, as.DeviceArray{}))
	submitsNothing(t, dev)
	try := func(g as.Geometry) error { return must.Err(as.BuildBLAS(t.Context(), dev, g)) }

	for words, vertices := range map[string]as.DeviceArray{
		"neither":             {},
		"both":                {Buffer: floats, Address: floats.Address()},
		"no Count":            {Address: floats.Address()},
		"not a buffer":        {Buffer: image},
		"nil buffer":          {Buffer: (*vk.Buffer[float32])(nil)},
		"negative":            {Buffer: floats, Offset: -4},
		"at least 12":         {Buffer: floats, Stride: 8},
		"stride of 14":        {Buffer: floats, Stride: 14},
		"not a multiple of 4": {Buffer: floats, Offset: 2, Count: 3},
		"end at byte 52":      {Buffer: floats, Offset: 16, Count: 3},
		"from offset 48":      {Buffer: floats, Offset: 48},
		"whole triangles":     {Buffer: floats},
	} {
		must.Fail(t, try(as.StridedTriangles(vertices, as.Float32x3, as.DeviceArray{})), as.ErrGeometry, words)
	}
	// A driver may read the fourth component of the last vertex.
	must.Fail(t, try(as.StridedTriangles(as.DeviceArray{Buffer: halves}, as.Float16x4, as.DeviceArray{})), as.ErrGeometry, "end at byte 20")
	must.Fail(t, try(as.StridedTriangles(good, 99, as.DeviceArray{})), as.ErrGeometry, "VertexFormat(99)")
	must.Fail(t, try(as.StridedTriangles(good, as.Float32x3, as.DeviceArray{Buffer: halves})), as.ErrGeometry, "indices", "2 or 4")
	must.Fail(t, try(as.StridedBoxes(as.DeviceArray{Buffer: floats, Offset: 4})), as.ErrGeometry, "boxes", "multiple of 8")
	defer as.ReplaceVulkanFormat(as.Unorm16x2, raw.FormatD32Sfloat)() // which no device can build from
	must.Fail(t, try(as.StridedTriangles(good, as.Unorm16x2, as.DeviceArray{})), vk.ErrUnsupported, "Unorm16x2", "Snorm")
	must.Fail(t, cloth.Refit(t.Context(), as.StridedTriangles(good, as.Float32x2, as.DeviceArray{})), as.ErrRefit, "Float32x2")
}

func TestAMeshWithNoIndices(t *testing.T) {
	var log bytes.Buffer
	dev := devicetest.Open(t, vk.Options{Require: vk.RayTracingPipeline, Logger: slog.New(slog.NewTextHandler(&log, nil))})
	p, corners := probe.New(t, dev), probe.Triangle(2)
	expectTriangle(t, p, as.Mesh(corners, []uint32(nil)), 0, 2)
	expectTriangle(t, p, as.Mesh(append(probe.Triangle(5), corners...), []uint16{3, 4, 5}), 0, 2)
	must.Equal(t, strings.Contains(log.String(), "as.Mesh"), false)

	empty := build(t, dev, as.Options{}, as.Triangles(corners, []uint32(nil)))
	must.Equal(t, p.Trace(t, refittableWorld(t, dev, []as.Instance{{BLAS: empty}}), probe.Down(.25, .25))[0].Outcome, probe.Miss)
	must.Equal(t, strings.Contains(log.String(), "as.Mesh"), true)
}
