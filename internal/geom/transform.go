package geom

import (
	"errors"
	"fmt"
)

// ErrSingular is the error for a transform that is valid but for having no inverse.
// Callers add their own way to hide an instance as the remedy.
var ErrSingular = errors.New("it flattens space, so it has no inverse")

// lastRowTolerance allows for the rounding that a float32 inverse or a long product leaves in the last row.
const lastRowTolerance = 1e-4

// CheckTransform is the one definition of a valid transform: a column-major matrix that is finite, affine and
// invertible, or the zero matrix, which means the identity. The error calls the matrix "it", so the caller names it.
func CheckTransform(m *[16]float32) error {
	// A scene may check many thousands of matrices in a frame, so the valid case is decided by two tests.
	// An element that is not finite makes the determinant or the sum not finite, and float64 cannot overflow here.
	x := Vec{float64(m[0]), float64(m[1]), float64(m[2])}
	y := Vec{float64(m[4]), float64(m[5]), float64(m[6])}
	z := Vec{float64(m[8]), float64(m[9]), float64(m[10])}
	determinant := x.Dot(y.Cross(z))
	sum := determinant + float64(m[12]) + float64(m[13]) + float64(m[14])
	isAffine := nearZero(m[3]) && nearZero(m[7]) && nearZero(m[11]) && nearZero(m[15]-1)
	if isAffine && determinant != 0 && sum-sum == 0 || *m == [16]float32{} {
		return nil
	}
	for i, element := range m {
		if !Finite(element) {
			return fmt.Errorf("it must be finite, and element %d is %g", i, element)
		}
	}
	if !isAffine {
		return fmt.Errorf("its last row is %g %g %g %g, not 0 0 0 1; matrices are column-major, with the translation in elements 12 to 14",
			m[3], m[7], m[11], m[15])
	}
	return ErrSingular
}

func nearZero(x float32) bool { return -lastRowTolerance <= x && x <= lastRowTolerance }

// TransformOf reads a transform as the public API takes it, where the zero matrix means the identity.
func TransformOf(m *[16]float32) Affine {
	if *m == [16]float32{} {
		return Identity()
	}
	return AffineOf(*m)
}
