// Package rayfile streams rays from NumPy .npy and CSV files. A ray is a row of six or eight numbers:
// the origin, the direction, and optionally tMin and tMax.
package rayfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/vkrt/vkrt/raycast"
)

// ErrFormat means that a file is not a table of rays. An invalid ray in a sound file is a *raycast.RayError.
var ErrFormat = errors.New("not a table of rays")

const (
	shortRow = 6
	fullRow  = 8
)

// row is a ray as a file gives it.
type row [fullRow]float64

// blankRow has the defaults of the optional columns.
var blankRow = row{7: math.Inf(1)}

type rowReader interface {
	// next fills in the columns that the file has. It returns io.EOF after the last row.
	next(r *row) error
	// locate adds the place of the latest row to an error.
	locate(err error) error
}

// Reader reads the rays of one file.
type Reader struct {
	rows  rowReader
	count int
}

// NewReader tells the format from the content.
func NewReader(file io.Reader) (*Reader, error) {
	buffered := bufio.NewReaderSize(file, 1<<16)
	start, err := buffered.Peek(len(npyMagic))
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if bytes.HasPrefix(start, []byte("PK\x03\x04")) {
		return nil, fmt.Errorf("%w: it is a zip archive, such as .npz or .xlsx; save it as .npy or CSV", ErrFormat)
	}
	if string(start) != npyMagic {
		return &Reader{rows: newCSVReader(buffered)}, nil
	}
	rows, err := newNPYReader(buffered, file)
	if err != nil {
		return nil, err
	}
	return &Reader{rows: rows}, nil
}

// Read fills rays with valid rays and returns their number. If the file ends first, it also returns io.EOF.
func (r *Reader) Read(rays []raycast.Ray) (int, error) {
	var values row
	for i := range rays {
		values = blankRow
		if err := r.rows.next(&values); err != nil {
			return i, err
		}
		var err error
		if rays[i], err = values.ray(); err != nil {
			return i, r.rows.locate(&raycast.RayError{Index: r.count, Err: err})
		}
		r.count++
	}
	return len(rays), nil
}

func (r *row) ray() (raycast.Ray, error) {
	ray := raycast.Ray{
		Origin:    [3]float32{float32(r[0]), float32(r[1]), float32(r[2])},
		Direction: [3]float32{float32(r[3]), float32(r[4]), float32(r[5])},
		TMin:      float32(r[6]),
		TMax:      float32(r[7]),
	}
	if r[6] > r[7] {
		return ray, fmt.Errorf("%w: the interval from tMin %v to tMax %v is inverted", raycast.ErrRay, r[6], r[7])
	}
	if ray.TMax == 0 {
		// In a file this is an empty interval, but to a Ray it would be no limit.
		ray.TMax = math.SmallestNonzeroFloat32
	}
	return ray, ray.Validate()
}
