package as

import (
	"fmt"
	"unsafe"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/internal/tree/spatial"
	"github.com/vkrt/vkrt/vk"
)

// GainsFromOrder reports whether the device's driver builds its trees in the order of the input, so that
// ordering the input can make traces faster by orders of magnitude. Lavapipe before 25.1 does. Other drivers
// sort by themselves, and ordering for them only takes time.
func GainsFromOrder(dev *vk.Device) bool {
	return (*gpu.Device)(dev).Adapter().Quirks().BuildsInInputOrder
}

// OrderTriangles returns a spatial order for a mesh: order[i] is the triangle that should go i-th, and so the
// source of a hit whose gl_PrimitiveID is i. [Reorder] applies it. The work is done in parallel, and the result
// depends on the input alone.
//
// Lavapipe 25.0 builds one tree over all the geometries of a BLAS, so a mesh gains most as a single geometry.
func OrderTriangles[V ~[3]float32, I Index](positions []V, indices []I) ([]uint32, error) {
	return orderTriangles(Triangles(positions, indices), func(triangle int) [3]uint32 {
		corners := indices[3*triangle:][:3]
		return [3]uint32{uint32(corners[0]), uint32(corners[1]), uint32(corners[2])}
	})
}

// OrderTriangleList is [OrderTriangles] for a mesh with no indices, whose positions are what [Reorder] then moves.
func OrderTriangleList[V ~[3]float32](positions []V) ([]uint32, error) {
	return orderTriangles(TriangleList(positions), func(triangle int) [3]uint32 {
		return [3]uint32{uint32(3 * triangle), uint32(3*triangle + 1), uint32(3*triangle + 2)}
	})
}

func orderTriangles(g Geometry, corners func(triangle int) [3]uint32) ([]uint32, error) {
	if _, err := g.checkTriangles(); err != nil {
		return nil, err
	}
	return spatial.OrderTriangles(gpu.Items[[3]float32](g.points.bytes), corners, g.primitives()), nil
}

// OrderBoxes is [OrderTriangles] for procedural primitives.
func OrderBoxes(boxes []Box) ([]uint32, error) {
	if _, err := checkBoxes(boxes); err != nil {
		return nil, err
	}
	// Sound because the conversion between the pointer types compiles only while their layouts agree.
	return spatial.Order(unsafe.Slice((*spatial.Box)(unsafe.SliceData(boxes)), len(boxes))), nil
}

// OrderInstances is [OrderTriangles] for the instances of a TLAS. It changes what gl_InstanceID means, so
// give each a CustomIndex. A BLAS that was built from device memory counts as a point at its origin.
func OrderInstances(instances []Instance) ([]uint32, error) {
	boxes, err := worldBounds(instances)
	if err != nil {
		return nil, err
	}
	return spatial.Order(boxes), nil
}

func worldBounds(instances []Instance) ([]spatial.Box, error) {
	tracker.Lock()
	defer tracker.Unlock()
	boxes := make([]spatial.Box, len(instances))
	var packed PackedInstance
	for i := range instances {
		in := &instances[i]
		if in.BLAS == nil {
			return nil, fmt.Errorf("%w %d: its BLAS is nil", ErrInstance, i)
		}
		if err := in.packInto(&packed, 0); err != nil {
			return nil, fmt.Errorf("instance %d: %w", i, err)
		}
		transform, bounds := geom.TransformOf(&in.Transform), in.BLAS.state.bounds
		if geom.CheckTransform(&in.Transform) != nil { // only a hidden instance gets this far
			transform = geom.Identity()
		}
		if bounds.IsEmpty() {
			bounds = geom.Box{}
		}
		boxes[i] = bounds.Transformed(&transform)
	}
	return boxes, nil
}

// Reorder returns a copy of items, arranged in the given order. Each entry of the order moves a run of len(items)/len(order)
// items: three of a mesh's indices, or one instance.
func Reorder[T any](items []T, order []uint32) ([]T, error) {
	run := len(items) / max(len(order), 1)
	if run*len(order) != len(items) {
		return nil, fmt.Errorf("%w: an order of %d cannot arrange %d items", vk.ErrInvalid, len(order), len(items))
	}
	ordered := make([]T, 0, len(items))
	for i, source := range order {
		if int(source) >= len(order) {
			return nil, fmt.Errorf("%w: entry %d of an order of %d is %d", vk.ErrInvalid, i, len(order), source)
		}
		ordered = append(ordered, items[int(source)*run:][:run]...)
	}
	return ordered, nil
}
