package geom

import "math"

// Affine is a transform. X, Y and Z are where it takes the three unit axes, and T is where it takes the origin.
type Affine struct{ X, Y, Z, T Vec }

// Identity returns the transform that changes nothing.
func Identity() Affine { return Affine{X: Vec{X: 1}, Y: Vec{Y: 1}, Z: Vec{Z: 1}} }

// Translation returns the transform that moves by t.
func Translation(t Vec) Affine { return Affine{X: Vec{X: 1}, Y: Vec{Y: 1}, Z: Vec{Z: 1}, T: t} }

// AffineOf reads a column-major matrix as it is, and ignores its last row. [TransformOf] reads a user's transform.
func AffineOf[F float32 | float64](m [16]F) Affine {
	column := func(i int) Vec { return Vec{float64(m[i]), float64(m[i+1]), float64(m[i+2])} }
	return Affine{column(0), column(4), column(8), column(12)}
}

// TRS returns the transform that scales by s, rotates by the quaternion q (x, y, z, w) and moves
// by t. The length of q does not matter, and zero means no rotation.
func TRS(t Vec, q [4]float64, s Vec) Affine {
	x, y, z, w := q[0], q[1], q[2], q[3]
	k := 2 / (x*x + y*y + z*z + w*w)
	if math.IsInf(k, 0) {
		k = 0
	}
	return Affine{
		X: Vec{1 - k*(y*y+z*z), k * (x*y + z*w), k * (x*z - y*w)}.Scale(s.X),
		Y: Vec{k * (x*y - z*w), 1 - k*(x*x+z*z), k * (y*z + x*w)}.Scale(s.Y),
		Z: Vec{k * (x*z + y*w), k * (y*z - x*w), 1 - k*(x*x+y*y)}.Scale(s.Z),
		T: t,
	}
}

// Matrix returns a as a column-major matrix.
func (a *Affine) Matrix() [16]float32 {
	x, y, z, t := a.X.Float32(), a.Y.Float32(), a.Z.Float32(), a.T.Float32()
	return [16]float32{x[0], x[1], x[2], 0, y[0], y[1], y[2], 0, z[0], z[1], z[2], 0, t[0], t[1], t[2], 1}
}

// Rows returns the top three rows of a's matrix, as VkTransformMatrixKHR stores them.
func (a *Affine) Rows() [3][4]float32 {
	x, y, z, t := a.X.Float32(), a.Y.Float32(), a.Z.Float32(), a.T.Float32()
	return [3][4]float32{{x[0], y[0], z[0], t[0]}, {x[1], y[1], z[1], t[1]}, {x[2], y[2], z[2], t[2]}}
}

// Direction transforms d, leaving out the translation.
func (a *Affine) Direction(d Vec) Vec {
	return Vec{
		a.X.X*d.X + a.Y.X*d.Y + a.Z.X*d.Z,
		a.X.Y*d.X + a.Y.Y*d.Y + a.Z.Y*d.Z,
		a.X.Z*d.X + a.Y.Z*d.Y + a.Z.Z*d.Z,
	}
}

// Point transforms p.
func (a *Affine) Point(p Vec) Vec { return a.Direction(p).Add(a.T) }

// Normal transforms the surface normal n, by the inverse transpose, and gives it unit length.
func (a *Affine) Normal(n Vec) Vec {
	cofactors := Affine{X: a.Y.Cross(a.Z), Y: a.Z.Cross(a.X), Z: a.X.Cross(a.Y)}
	return cofactors.Direction(n).Scale(math.Copysign(1, a.Determinant())).Unit()
}

// Determinant is negative if a mirrors, and zero if it flattens.
func (a *Affine) Determinant() float64 { return a.X.Dot(a.Y.Cross(a.Z)) }

// Inverse returns the transform that undoes a. It is not finite if a's determinant is zero.
func (a *Affine) Inverse() Affine {
	k := 1 / a.Determinant()
	x, y, z := a.Y.Cross(a.Z).Scale(k), a.Z.Cross(a.X).Scale(k), a.X.Cross(a.Y).Scale(k)
	inverse := Affine{X: Vec{x.X, y.X, z.X}, Y: Vec{x.Y, y.Y, z.Y}, Z: Vec{x.Z, y.Z, z.Z}}
	inverse.T = inverse.Direction(a.T).Scale(-1)
	return inverse
}

// Mul returns the transform that applies b and then a.
func (a *Affine) Mul(b Affine) Affine {
	return Affine{a.Direction(b.X), a.Direction(b.Y), a.Direction(b.Z), a.Point(b.T)}
}

// AddScaled adds b * w to a.
func (a *Affine) AddScaled(b *Affine, w float64) {
	a.X, a.Y = a.X.Add(b.X.Scale(w)), a.Y.Add(b.Y.Scale(w))
	a.Z, a.T = a.Z.Add(b.Z.Scale(w)), a.T.Add(b.T.Scale(w))
}
