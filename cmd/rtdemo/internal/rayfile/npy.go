package rayfile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"regexp"
	"strconv"
)

const (
	npyMagic     = "\x93NUMPY"
	maxNPYHeader = 1 << 20
)

// The header is a Python dictionary with these three keys, in any order.
var (
	npyType  = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[)`)
	npyOrder = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape = regexp.MustCompile(`['"]shape['"]\s*:\s*(\([^)]*\))`)
	npyTable = regexp.MustCompile(`^\(\s*(\d{1,15})L?\s*,\s*(\d)L?\s*,?\s*\)$`)
)

type npyReader struct {
	schema     *schema
	order      binary.ByteOrder
	size       int // of a number, in bytes
	rows, done int64
	byColumn   bool
	columns    []*bufio.Reader // where each column's next number is; all the same in a file stored by rows
}

func newNPYReader(buffered *bufio.Reader, file io.Reader, s *schema) (*npyReader, error) {
	header, dataStart, err := readNPYHeader(buffered, s)
	if err != nil {
		return nil, err
	}
	r, err := parseNPYHeader(header, s)
	if err != nil {
		return nil, err
	}
	if !r.byColumn {
		for i := range r.columns {
			r.columns[i] = buffered
		}
		return r, nil
	}
	data, ok := file.(io.ReaderAt)
	if !ok || !canSeek(data) {
		all, err := io.ReadAll(buffered)
		if err != nil {
			return nil, err
		}
		data, dataStart = bytes.NewReader(all), 0
	}
	length := r.rows * int64(r.size)
	for i := range r.columns {
		r.columns[i] = bufio.NewReader(io.NewSectionReader(data, dataStart+int64(i)*length, length))
	}
	return r, nil
}

// canSeek is false for a pipe.
func canSeek(file io.ReaderAt) bool {
	_, err := file.ReadAt(make([]byte, 1), 0)
	return err == nil
}

func readNPYHeader(file io.Reader, s *schema) (header string, end int64, err error) {
	read := func(n uint32) []byte {
		data := make([]byte, n)
		if err == nil {
			_, err = io.ReadFull(file, data)
			end += int64(n)
		}
		return data
	}
	var length uint32
	switch version := read(uint32(len(npyMagic)) + 2)[len(npyMagic)]; {
	case version == 1:
		length = uint32(binary.LittleEndian.Uint16(read(2)))
	case version == 2 || version == 3:
		length = binary.LittleEndian.Uint32(read(4))
	case err == nil:
		return "", 0, s.errorf(".npy version %d is not 1, 2 or 3", version)
	}
	if length > maxNPYHeader {
		return "", 0, s.errorf("the .npy header claims %d bytes, more than %d", length, maxNPYHeader)
	}
	header = string(read(length))
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = s.errorf("the file ends inside its .npy header")
	}
	return header, end, err
}

func parseNPYHeader(header string, s *schema) (*npyReader, error) {
	dtype, order, shape := npyType.FindStringSubmatch(header), npyOrder.FindStringSubmatch(header), npyShape.FindStringSubmatch(header)
	if dtype == nil || order == nil || shape == nil {
		return nil, s.errorf("the .npy header lacks descr, fortran_order or shape")
	}
	r := &npyReader{schema: s, order: binary.LittleEndian, byColumn: order[1] == "True"}
	switch dtype[1] {
	case "<f4", "<f8":
	case ">f4", ">f8":
		r.order = binary.BigEndian
	case "":
		return nil, s.errorf("the array has a structured dtype; save plain float32 or float64")
	default:
		return nil, s.errorf("dtype %q is not float32 or float64; convert it with astype('float32')", dtype[1])
	}
	r.size = int(dtype[1][2] - '0')

	table := npyTable.FindStringSubmatch(shape[1])
	if table == nil || !s.allowsWidth(int(table[2][0]-'0')) {
		return nil, s.errorf("shape %.80q is not %s", shape[1], s.shapes)
	}
	r.columns = make([]*bufio.Reader, table[2][0]-'0')
	var err error
	r.rows, err = strconv.ParseInt(table[1], 10, 64)
	return r, err
}

func (r *npyReader) next(values *row) error {
	if r.done == r.rows {
		return r.end()
	}
	for i, column := range r.columns {
		data, err := column.Peek(r.size)
		if errors.Is(err, io.EOF) {
			return r.schema.errorf("the file is cut short at %s %d of the %d in its header", r.schema.noun, r.done, r.rows)
		} else if err != nil {
			return err
		}
		if r.size == 4 {
			values[i] = float64(math.Float32frombits(r.order.Uint32(data)))
		} else {
			values[i] = math.Float64frombits(r.order.Uint64(data))
		}
		if _, err := column.Discard(r.size); err != nil {
			return err
		}
	}
	r.done++
	return nil
}

// end returns io.EOF, unless rows would be left unread: saving twice to one open file appends a second array.
func (r *npyReader) end() error {
	if _, err := r.columns[0].Peek(1); err != nil {
		return err
	}
	return r.schema.errorf("more data follows the %d rows in the header; save one array a file", r.rows)
}

func (r *npyReader) locate(err error) error { return err }
