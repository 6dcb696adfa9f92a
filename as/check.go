package as

import (
	"fmt"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/vk/raw"
)

// contents sums up the checked geometries of one BLAS.
type contents struct {
	// bounds holds the geometries that came from the host.
	bounds     geom.Box
	primitives int
	// mayHaveInactive says that some geometry came from device memory, in a format that has NaN.
	mayHaveInactive bool
}

// checkGeometries checks the geometries of one BLAS.
func checkGeometries(dev *gpu.Device, geometries []Geometry) (contents, error) {
	c := contents{bounds: geom.EmptyBox()}
	if len(geometries) == 0 {
		return c, fmt.Errorf("%w: a BLAS needs at least one geometry", ErrGeometry)
	}
	for i := range geometries {
		g := &geometries[i]
		box, err := g.check(dev)
		if err != nil {
			return c, fmt.Errorf("geometry %d: %w", i, err)
		}
		if g.boxes != geometries[0].boxes {
			return c, fmt.Errorf("%w: geometries 0 and %d mix triangles and boxes; give each kind its own BLAS", ErrGeometry, i)
		}
		c.bounds.IncludeBox(&box)
		c.primitives += g.primitives()
		c.mayHaveInactive = c.mayHaveInactive || g.mayHaveInactive()
	}
	const overLimit = "%d %s in one BLAS, and %s allows %d; split them between BLASes"
	adapter := dev.Adapter()
	if limit := adapter.Structures.MaxGeometryCount; uint64(len(geometries)) > limit {
		return c, errs.Limitf("maxGeometryCount", len(geometries), limit, overLimit, len(geometries), "geometries", adapter.Name, limit)
	}
	if limit := adapter.Structures.MaxPrimitiveCount; uint64(c.primitives) > limit {
		return c, errs.Limitf("maxPrimitiveCount", c.primitives, limit, overLimit, c.primitives, "primitives", adapter.Name, limit)
	}
	return c, nil
}

func (g *Geometry) mayHaveInactive() bool {
	return g.points.onDevice() && vertexFormats[g.format].isFloat && g.primitives() > 0
}

// checkInputBuffer reports why a build on dev cannot read a buffer, if it cannot.
func checkInputBuffer(dev *gpu.Device, buffer *gpu.Buffer) error {
	if err := buffer.UsableOn(dev); err != nil {
		return err
	}
	return buffer.CheckUsage(raw.BufferUsageAccelerationStructureBuildInputReadOnlyBitKHR | raw.BufferUsageShaderDeviceAddressBit)
}

// check returns the bounds of a geometry on the host, or an empty box for one on the device.
func (g *Geometry) check(dev *gpu.Device) (geom.Box, error) {
	if g.err != nil {
		return geom.Box{}, g.err
	}
	for _, buffer := range [...]*gpu.Buffer{g.points.buffer, g.indices.buffer} {
		if buffer == nil {
			continue
		}
		if err := checkInputBuffer(dev, buffer); err != nil {
			return geom.Box{}, err
		}
	}
	switch {
	case g.points.stride == 0:
		return geom.Box{}, fmt.Errorf("%w: a zero Geometry; make one with Triangles or Boxes", ErrGeometry)
	case g.boxes && g.transformed:
		return geom.Box{}, fmt.Errorf("%w: boxes cannot be Transformed; transform their instance", ErrGeometry)
	case g.boxes:
		return checkBoxes(gpu.Items[Box](g.points.bytes))
	}
	if err := g.format.checkSupport(dev); err != nil {
		return geom.Box{}, err
	}
	bounds, err := g.checkTriangles()
	if err != nil || !g.transformed {
		return bounds, err
	}
	transform := geom.TransformOf(&g.transform)
	return bounds.Transformed(&transform), checkTransform(&g.transform, "to flatten a mesh, move its vertices instead")
}

func (g *Geometry) checkTriangles() (geom.Box, error) {
	var err error
	switch {
	case g.corners()%3 != 0:
		err = fmt.Errorf("%w: %d corners do not make whole triangles", ErrGeometry, g.corners())
	case g.pointCount == 0 && g.corners() > 0:
		err = fmt.Errorf("%w: %d indices and no vertices", ErrGeometry, g.corners())
	case g.indexSize == 2:
		err = checkIndices(gpu.Items[uint16](g.indices.bytes), g.pointCount)
	case g.indexSize == 4:
		err = checkIndices(gpu.Items[uint32](g.indices.bytes), g.pointCount)
	}
	if err != nil {
		return geom.Box{}, err
	}
	return checkPositions(gpu.Items[[3]float32](g.points.bytes))
}

func checkIndices[I Index](indices []I, vertices int) error {
	for i, index := range indices {
		if int(index) >= vertices {
			return fmt.Errorf("%w: index %d, in triangle %d, is %d, and there are %d vertices", ErrGeometry, i, i/3, index, vertices)
		}
	}
	return nil
}

func isFinitePoint(p *[3]float32) bool { return geom.Finite(p[0], p[1], p[2]) }

func checkPositions(positions [][3]float32) (geom.Box, error) {
	bounds := geom.EmptyBox()
	for i := range positions {
		if !isFinitePoint(&positions[i]) {
			return bounds, fmt.Errorf("%w: vertex %d is %v, which is not finite", ErrGeometry, i, positions[i])
		}
		bounds.Include(&positions[i])
	}
	return bounds, nil
}

func checkBoxes(boxes []Box) (geom.Box, error) {
	bounds := geom.EmptyBox()
	for i := range boxes {
		b := &boxes[i]
		if !isFinitePoint(&b.Min) || !isFinitePoint(&b.Max) || b.Min[0] > b.Max[0] || b.Min[1] > b.Max[1] || b.Min[2] > b.Max[2] {
			return bounds, fmt.Errorf("%w: box %d is from %v to %v; it must be finite, with Min no more than Max", ErrGeometry, i, b.Min, b.Max)
		}
		bounds.Include(&b.Min)
		bounds.Include(&b.Max)
	}
	return bounds, nil
}
