package as

import (
	"fmt"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk"
)

// checkGeometries checks the geometries of one BLAS, and returns the bounds of those on the host.
func checkGeometries(dev *gpu.Device, geometries []Geometry) (Box, error) {
	bounds, primitives := emptyBox, 0
	if len(geometries) == 0 {
		return bounds, fmt.Errorf("%w: a BLAS needs at least one geometry", ErrGeometry)
	}
	for i := range geometries {
		g := &geometries[i]
		box, err := g.check(dev)
		if err != nil {
			return bounds, fmt.Errorf("geometry %d: %w", i, err)
		}
		if g.boxes != geometries[0].boxes {
			return bounds, fmt.Errorf("%w: geometries 0 and %d mix triangles and boxes; give each kind its own BLAS", ErrGeometry, i)
		}
		if !box.isEmpty() {
			bounds.include(&box.Min)
			bounds.include(&box.Max)
		}
		primitives += g.primitives()
	}
	limits := &dev.Adapter().Structures
	if uint64(len(geometries)) > limits.MaxGeometryCount || uint64(primitives) > limits.MaxPrimitiveCount {
		return bounds, fmt.Errorf("%w: %d geometries of %d primitives, and %s allows %d and %d; split them between BLASes",
			vk.ErrLimit, len(geometries), primitives, dev.Adapter().Name, limits.MaxGeometryCount, limits.MaxPrimitiveCount)
	}
	return bounds, nil
}

func (g *Geometry) check(dev *gpu.Device) (Box, error) {
	if g.err != nil {
		return emptyBox, g.err
	}
	for _, in := range [...]*input{&g.points, &g.indices} {
		if in.span.Buffer != nil {
			if err := in.span.Buffer.UsableOn(dev); err != nil {
				return emptyBox, err
			}
		}
	}
	switch {
	case !g.made:
		return emptyBox, fmt.Errorf("%w: a zero Geometry; make one with Triangles or Boxes", ErrGeometry)
	case g.boxes && g.transformed:
		return emptyBox, fmt.Errorf("%w: boxes cannot be Transformed; transform their instance", ErrGeometry)
	case g.boxes:
		return checkBoxes(gpu.Items[Box](g.points.bytes))
	}
	bounds, err := g.checkTriangles()
	if err != nil || !g.transformed {
		return bounds, err
	}
	matrix, err := toAffine(&g.transform)
	return bounds.transformed(&matrix), err
}

func (g *Geometry) checkTriangles() (Box, error) {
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
		return emptyBox, err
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

func isFinitePoint(p *[3]float32) bool { return isFinite(p[0]) && isFinite(p[1]) && isFinite(p[2]) }

func checkPositions(positions [][3]float32) (Box, error) {
	bounds := emptyBox
	for i := range positions {
		if !isFinitePoint(&positions[i]) {
			return bounds, fmt.Errorf("%w: vertex %d is %v, which is not finite", ErrGeometry, i, positions[i])
		}
		bounds.include(&positions[i])
	}
	return bounds, nil
}

func checkBoxes(boxes []Box) (Box, error) {
	bounds := emptyBox
	for i := range boxes {
		b := &boxes[i]
		if !isFinitePoint(&b.Min) || !isFinitePoint(&b.Max) || b.Min[0] > b.Max[0] || b.Min[1] > b.Max[1] || b.Min[2] > b.Max[2] {
			return bounds, fmt.Errorf("%w: box %d is from %v to %v; it must be finite, with Min no more than Max", ErrGeometry, i, b.Min, b.Max)
		}
		bounds.include(&b.Min)
		bounds.include(&b.Max)
	}
	return bounds, nil
}
