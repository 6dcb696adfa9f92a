package geom

import "math"

// Slerp returns the rotation that is the fraction u of the way from a to b, along the shorter arc.
// The quaternions are (x, y, z, w), and their lengths do not matter.
func Slerp(a, b [4]float64, u float64) (q [4]float64) {
	a, b = unitQuaternion(a), unitQuaternion(b)
	cos := a[0]*b[0] + a[1]*b[1] + a[2]*b[2] + a[3]*b[3]
	ofA, ofB := 1-u, u
	if math.Abs(cos) < 1-1e-12 { // Nearer than this, the chord is the arc.
		angle := math.Acos(math.Abs(cos))
		ofA, ofB = math.Sin(ofA*angle)/math.Sin(angle), math.Sin(ofB*angle)/math.Sin(angle)
	}
	for i := range q {
		q[i] = ofA*a[i] + math.Copysign(1, cos)*ofB*b[i]
	}
	return q
}

// unitQuaternion takes zero for no rotation, as [TRS] does.
func unitQuaternion(q [4]float64) [4]float64 {
	length := math.Sqrt(q[0]*q[0] + q[1]*q[1] + q[2]*q[2] + q[3]*q[3])
	if length == 0 {
		return [4]float64{3: 1}
	}
	return [4]float64{q[0] / length, q[1] / length, q[2] / length, q[3] / length}
}

// Decompose is the inverse of [TRS], for a transform with no shear. A mirror becomes a negative s.X.
func (a *Affine) Decompose() (t Vec, q [4]float64, s Vec) {
	s = Vec{a.X.Len(), a.Y.Len(), a.Z.Len()}
	x, y, z := a.X.Unit(), a.Y.Unit(), a.Z.Unit()
	if a.Determinant() < 0 {
		s.X, x = -s.X, x.Scale(-1)
	}
	// Row i is 4*q[i] times q. The one with the largest q[i] has lost least to rounding.
	rows := [4][4]float64{
		{1 + x.X - y.Y - z.Z, x.Y + y.X, x.Z + z.X, y.Z - z.Y},
		{x.Y + y.X, 1 - x.X + y.Y - z.Z, y.Z + z.Y, z.X - x.Z},
		{x.Z + z.X, y.Z + z.Y, 1 - x.X - y.Y + z.Z, x.Y - y.X},
		{y.Z - z.Y, z.X - x.Z, x.Y - y.X, 1 + x.X + y.Y + z.Z},
	}
	best := 3
	for i := range 3 {
		if rows[i][i] > rows[best][best] {
			best = i
		}
	}
	return a.T, unitQuaternion(rows[best]), s
}
