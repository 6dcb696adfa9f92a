package off

import (
	"fmt"
	"slices"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

func (r *reader) vertex(i int) error {
	p, err := r.position()
	if err != nil {
		return err
	}
	r.mesh.Positions[i] = p
	if !geom.Finite(p[:]...) {
		r.badPositions.Add(i, r.in.place().Line)
	}
	var uv []float32
	if r.hasUVs {
		uv = r.mesh.UVs[0][i][:]
	}
	if r.hasNormals {
		if err := r.floats(r.mesh.Normals[i][:]); err != nil {
			return err
		}
	}
	if r.hasColors {
		c, err := r.in.vertexColor(len(uv))
		if err != nil {
			return err
		}
		r.addColor(&r.vertexColors, c, i, 1)
	}
	if err := r.floats(uv); err != nil || uv == nil {
		return err
	}
	uv[1] = 1 - uv[1]
	return nil
}

func (r *reader) position() (p [3]float32, err error) {
	if !r.homogeneous && r.job.Origin == (geom.Vec{}) {
		for axis := 0; axis < int(r.dimension) && err == nil; axis++ {
			p[axis], err = r.in.float()
		}
		return p, err
	}
	var exact [3]float64
	for axis := 0; axis < int(r.dimension) && err == nil; axis++ {
		exact[axis], err = r.in.coordinate()
	}
	w := 1.0
	if r.homogeneous && err == nil {
		w, err = r.in.coordinate()
	}
	return geom.VecOf(exact).Scale(1 / w).Sub(r.job.Origin).Float32(), err
}

func (r *reader) floats(dst []float32) (err error) {
	for i := range dst {
		if dst[i], err = r.in.float(); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) face(int) error {
	n, err := r.in.integer()
	if err != nil {
		return err
	}
	if n < 0 {
		return fmt.Errorf("it has %d corners", n)
	}
	r.corners = r.corners[:0]
	for range n {
		v, err := r.in.integer()
		if err != nil {
			return err
		}
		if v < 0 || v >= r.vertices {
			return fmt.Errorf("vertex index %d is out of range: the file has %d vertices, numbered from 0", v, r.vertices)
		}
		r.corners = append(r.corners, uint32(v))
	}
	c, err := r.in.faceColor()
	if err != nil {
		return err
	}
	if n < 3 {
		r.job.Warn(r.in.place(), "faces with fewer than 3 corners are points or lines, and are skipped")
		return nil
	}
	first := r.polygons.Triangles()
	if total := int64(first) + n - 2; total > int64(r.job.Limits.Triangles) {
		return r.job.CheckTriangles(r.in.place(), total)
	}
	r.addColor(&r.triangleColors, c, first, len(r.corners)-2)
	r.polygons.Add(r.corners)
	return nil
}

// color is a colour as the file has it. One number is an index into a colour map.
type color struct {
	rgba    [4]float32
	numbers uint8
	// isFraction is whether it was written with a decimal point, and so runs to 1 and not to 255.
	isFraction bool
}

// colorList has colours for the first vertices or triangles. It is empty if none has one.
type colorList struct{ trimesh.List[color] }

// addColor gives c to count things from first.
func (r *reader) addColor(list *colorList, c color, first, count int) {
	switch {
	case c.numbers == 0:
		return
	case c.numbers < 3:
		r.job.Warn(r.in.place(), "colours that are indices into a colour map are left out: export them as RGB")
		return
	case !geom.Finite(c.rgba[:]...):
		r.job.Warn(r.in.place(), trimesh.ColorReplaced)
		c.rgba = trimesh.NoColor
	}
	for list.Len() < first {
		list.Add(color{})
	}
	for range count {
		list.Add(c)
	}
}

// linear returns n colours, or nil if the file has none. Whole numbers run to 255 by the rules, but
// many programs write "1 0 0" for red, so they do only in a file that has a higher one.
func (l *colorList) linear(n int) [][4]float32 {
	if l.Len() == 0 {
		return nil
	}
	var highest float32
	for i := range l.Len() {
		highest = max(highest, slices.Max(l.At(i).rgba[:3]))
	}
	colors := slices.Repeat([][4]float32{trimesh.Grey}, n)
	for i := range l.Len() {
		c, white := l.At(i), float32(1)
		if highest >= 2 && (!c.isFraction || slices.Max(c.rgba[:3]) >= 2) {
			white = 255
		}
		if c.rgba == trimesh.NoColor {
			colors[i] = trimesh.White
		} else if c.numbers > 0 {
			colors[i] = [4]float32{trimesh.DecodeSRGB(c.rgba[0] / white), trimesh.DecodeSRGB(c.rgba[1] / white), trimesh.DecodeSRGB(c.rgba[2] / white), 1}
		}
	}
	return colors
}
