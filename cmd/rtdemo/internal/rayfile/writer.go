package rayfile

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"strings"
)

// Writer writes a table of numbers a cell at a time, as CSV or as a .npy array of float64 with the same columns.
// It keeps its first error, which Err and Finish return.
type Writer struct {
	out     io.Writer
	columns int
	// spool holds the rows of a .npy array until their number, which its header needs, is known.
	spool *os.File

	pending []byte
	cells   int64
	err     error
}

const writeSize = 1 << 16

// NewCSVWriter starts a CSV file with a header of the comma-separated columns.
func NewCSVWriter(out io.Writer, columns string) *Writer {
	return &Writer{out: out, columns: strings.Count(columns, ",") + 1, pending: []byte(columns + "\n")}
}

// NewNPYWriter starts a .npy file. The caller must call Close.
func NewNPYWriter(out io.Writer, columns string) (*Writer, error) {
	spool, err := os.CreateTemp("", "rtdemo-*.npy")
	if err != nil {
		return nil, fmt.Errorf("a .npy file is put together in the temporary folder: %w", err)
	}
	return &Writer{out: out, columns: strings.Count(columns, ",") + 1, spool: spool}, nil
}

// Int writes a cell.
func (w *Writer) Int(value int64) {
	w.Custom(float64(value), func(text []byte) []byte { return strconv.AppendInt(text, value, 10) })
}

// Bool writes 1 or 0.
func (w *Writer) Bool(value bool) {
	if value {
		w.Int(1)
	} else {
		w.Int(0)
	}
}

// Float writes a cell, in CSV with the fewest digits that read back as the value.
func (w *Writer) Float(value float32) {
	w.Custom(float64(value), func(text []byte) []byte {
		if value > math.MaxFloat32 {
			return append(text, "inf"...)
		}
		return strconv.AppendFloat(text, float64(value), 'g', -1, 32)
	})
}

// Empty writes so many cells that are empty in CSV, and NaN in an array.
func (w *Writer) Empty(count int) {
	for range count {
		w.Custom(math.NaN(), func(text []byte) []byte { return text })
	}
}

// Custom writes a value to an array, and to CSV whatever appendText appends. A row ends after its last cell.
func (w *Writer) Custom(value float64, appendText func([]byte) []byte) {
	w.cells++
	switch {
	case w.spool != nil:
		w.pending = binary.LittleEndian.AppendUint64(w.pending, math.Float64bits(value))
	case w.cells%int64(w.columns) != 0:
		w.pending = append(appendText(w.pending), ',')
		return
	default:
		w.pending = append(appendText(w.pending), '\n')
	}
	if len(w.pending) >= writeSize {
		w.flush()
	}
}

func (w *Writer) flush() {
	to := w.out
	if w.spool != nil {
		to = w.spool
	}
	if w.err == nil {
		_, w.err = to.Write(w.pending)
	}
	w.pending = w.pending[:0]
}

// Err returns the first error in writing.
func (w *Writer) Err() error { return w.err }

// Finish writes all that is left.
func (w *Writer) Finish() error {
	w.flush()
	if w.err != nil || w.spool == nil {
		return w.err
	}
	if _, err := w.out.Write(npyHeader(w.cells/int64(w.columns), w.columns)); err != nil {
		return err
	}
	_, err := io.Copy(w.out, bufio.NewReaderSize(io.NewSectionReader(w.spool, 0, 8*w.cells), writeSize))
	return err
}

// Close removes the temporary file, if there is one.
func (w *Writer) Close() {
	if w.spool != nil {
		// Nothing more is wanted of the file, and a leftover one is no reason to fail.
		_ = w.spool.Close()
		_ = os.Remove(w.spool.Name())
	}
}

// npyHeader is of version 1.0. Blanks pad it so that the data starts at a multiple of 64 bytes.
func npyHeader(rows int64, columns int) []byte {
	const start, length = npyMagic + "\x01\x00", 128
	const textLength = length - len(start) - 2
	text := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, %d), }", rows, columns)
	return fmt.Appendf(binary.LittleEndian.AppendUint16([]byte(start), uint16(textLength)), "%-*s\n", textLength-1, text)
}
