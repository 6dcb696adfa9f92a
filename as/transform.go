package as

import (
	"errors"
	"fmt"

	"github.com/vkrt/vkrt/internal/geom"
)

// matrixRows is the top three rows of a transform, as VkTransformMatrixKHR stores them.
type matrixRows = [3][4]float32

var identity = matrixRows{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}}

// checkTransform returns the error for a transform that is not valid. ifSingular is the remedy for one with no inverse.
func checkTransform(m *[16]float32, ifSingular string) error {
	switch err := geom.CheckTransform(m); {
	case err == nil:
		return nil
	case errors.Is(err, geom.ErrSingular):
		return fmt.Errorf("%w: %w; %s", ErrTransform, err, ifSingular)
	default:
		return fmt.Errorf("%w: %w", ErrTransform, err)
	}
}

// setRows transposes a valid column-major transform. It writes each element once and in order, which suits mapped memory.
func setRows(rows *matrixRows, m *[16]float32) {
	if m[15] == 0 { // among valid transforms, only the zero matrix
		*rows = identity
		return
	}
	rows[0][0], rows[0][1], rows[0][2], rows[0][3] = m[0], m[4], m[8], m[12]
	rows[1][0], rows[1][1], rows[1][2], rows[1][3] = m[1], m[5], m[9], m[13]
	rows[2][0], rows[2][1], rows[2][2], rows[2][3] = m[2], m[6], m[10], m[14]
}
