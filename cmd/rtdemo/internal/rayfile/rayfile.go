// Package rayfile streams rays and points from NumPy .npy and CSV files, and writes tables of results as either.
// A ray is a row of six or eight numbers: the origin, the direction, and optionally tMin and tMax. A point is three.
package rayfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/raycast"
)

// ErrFormat means that a file is not a table of rays or of points. An invalid ray or point in a sound file is a
// *raycast.RayError or a *raycast.PointError.
var ErrFormat = errors.New("not a table")

// maxColumns is the most numbers that a row is read into.
const maxColumns = 8

// row is a ray or a point as a file gives it.
type row [maxColumns]float64

// blankRow has the defaults of a ray's optional columns.
var blankRow = row{7: math.Inf(1)}

type rowReader interface {
	// next fills in the columns that the file has. It returns io.EOF after the last row.
	next(r *row) error
	// locate adds the place of the latest row to an error.
	locate(err error) error
}

// Reader reads the rays or the points of one file.
type Reader[T any] struct {
	// Origin is subtracted from every position before it is rounded to float32.
	Origin [3]float64

	rows    rowReader
	convert func(r *row, origin geom.Vec, index int) (T, error)
	count   int
}

// NewRayReader reads rays. It tells the format from the content.
func NewRayReader(file io.Reader) (*Reader[raycast.Ray], error) {
	rows, err := newRowReader(file, raySchema)
	return &Reader[raycast.Ray]{rows: rows, convert: (*row).ray}, err
}

// NewPointReader reads points. It tells the format from the content.
func NewPointReader(file io.Reader) (*Reader[[3]float32], error) {
	rows, err := newRowReader(file, pointSchema)
	return &Reader[[3]float32]{rows: rows, convert: (*row).point}, err
}

func newRowReader(file io.Reader, s *schema) (rowReader, error) {
	buffered := bufio.NewReaderSize(file, 1<<16)
	start, err := buffered.Peek(len(npyMagic))
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return nil, err
	case bytes.HasPrefix(start, []byte("PK\x03\x04")):
		return nil, s.errorf("it is a zip archive, such as .npz or .xlsx; save it as .npy or CSV")
	case string(start) == npyMagic:
		return newNPYReader(buffered, file, s)
	}
	return newCSVReader(buffered, s), nil
}

// Read fills items with valid ones and returns their number. If the file ends first, it also returns io.EOF.
func (r *Reader[T]) Read(items []T) (int, error) {
	var values row
	for i := range items {
		values = blankRow
		if err := r.rows.next(&values); err != nil {
			return i, err
		}
		item, err := r.convert(&values, geom.VecOf(r.Origin), r.count)
		if err != nil {
			return i, r.rows.locate(err)
		}
		items[i] = item
		r.count++
	}
	return len(items), nil
}

// Count returns how many rays or points have been read.
func (r *Reader[T]) Count() int { return r.count }

// SummaryLine returns the line from which on a CSV file had totals that were left out, or zero.
func (r *Reader[T]) SummaryLine() int {
	if csv, ok := r.rows.(*csvReader); ok {
		return csv.summaryLine
	}
	return 0
}

func (r *row) position(origin geom.Vec) [3]float32 {
	return geom.VecOf([3]float64(r[:])).Sub(origin).Float32()
}

func (r *row) point(origin geom.Vec, index int) ([3]float32, error) {
	point := r.position(origin)
	if err := raycast.ValidatePoint(point); err != nil {
		return point, &raycast.PointError{Index: index, Err: err}
	}
	return point, nil
}

func (r *row) ray(origin geom.Vec, index int) (raycast.Ray, error) {
	ray := raycast.Ray{
		Origin: r.position(origin), Direction: geom.VecOf([3]float64(r[3:])).Float32(), TMin: float32(r[6]), TMax: float32(r[7]),
	}
	if ray.TMax == 0 {
		// In a file this is an empty interval, but to a Ray it would be no limit.
		ray.TMax = math.SmallestNonzeroFloat32
	}
	err := ray.Validate()
	if r[6] > r[7] {
		err = fmt.Errorf("%w: the interval from tMin %v to tMax %v is inverted", raycast.ErrRay, r[6], r[7])
	}
	if err != nil {
		return ray, &raycast.RayError{Index: index, Err: err}
	}
	return ray, nil
}
