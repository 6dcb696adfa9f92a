package geom

import "math"

// Box is an axis-aligned box, in float32 as the device stores it. The public Box types convert to it.
type Box struct{ Min, Max [3]float32 }

// EmptyBox returns a box that holds nothing, to be grown by [Box.Include] and [Box.IncludeBox].
func EmptyBox() Box {
	const most = math.MaxFloat32
	return Box{Min: [3]float32{most, most, most}, Max: [3]float32{-most, -most, -most}}
}

// IsEmpty reports whether b holds no point.
func (b *Box) IsEmpty() bool { return b.Min[0] > b.Max[0] }

// Include grows b to hold a point. It ignores a coordinate that is NaN.
func (b *Box) Include(p *[3]float32) {
	for axis, x := range p {
		if x < b.Min[axis] {
			b.Min[axis] = x
		}
		if x > b.Max[axis] {
			b.Max[axis] = x
		}
	}
}

// IncludeBox grows b to hold another box.
func (b *Box) IncludeBox(other *Box) {
	if !other.IsEmpty() {
		b.Include(&other.Min)
		b.Include(&other.Max)
	}
}

// Center returns the middle of b.
func (b *Box) Center() Vec { return VecOf(b.Min).Add(VecOf(b.Max)).Scale(0.5) }

// Size returns the lengths of b's sides.
func (b *Box) Size() Vec { return VecOf(b.Max).Sub(VecOf(b.Min)) }

// Transformed returns the bounds of b's eight corners under a, rounded to the nearest float32.
// An empty box stays empty.
func (b *Box) Transformed(a *Affine) Box {
	if b.IsEmpty() {
		return *b
	}
	center, half := a.Point(b.Center()), b.Size().Scale(0.5)
	reach := a.X.Abs().Scale(half.X).Add(a.Y.Abs().Scale(half.Y)).Add(a.Z.Abs().Scale(half.Z))
	return Box{center.Sub(reach).Float32(), center.Add(reach).Float32()}
}
