// Package tga decodes Truevision TGA images, which many OBJ models use as textures.
package tga

import (
	"bufio"
	"encoding/binary"
	"errors"
	"image"
	"image/color"
	"io"
	"slices"
)

// ErrFormat means that the header is not one of a TGA image. The format has no magic number.
var ErrFormat = errors.New("tga: not a TGA image")

var errPalette = errors.New("tga: a pixel is outside the colour map")

const (
	mapped    = 1
	trueColor = 2
	grey      = 3
	runLength = 8 // added to the three above

	alphaBits   = 0x0f // in Descriptor
	rightToLeft = 0x10
	topToBottom = 0x20
)

type header struct {
	IDLength, HasMap, Type uint8
	MapFirst, MapLength    uint16
	MapDepth               uint8
	_, _, Width, Height    uint16
	Depth, Descriptor      uint8
}

func readHeader(r io.Reader) (h header, err error) {
	if binary.Read(r, binary.LittleEndian, &h) != nil {
		return h, ErrFormat
	}
	isColor := func(depth uint8) bool { return depth == 15 || depth == 16 || depth == 24 || depth == 32 }
	valid := false
	switch h.Type &^ runLength {
	case mapped:
		valid = h.HasMap == 1 && h.Depth == 8
	case trueColor:
		valid = isColor(h.Depth)
	case grey:
		valid = h.Depth == 8 || h.Depth == 16
	}
	if !valid || h.HasMap > 1 || h.HasMap == 1 && !isColor(h.MapDepth) {
		return h, ErrFormat
	}
	return h, nil
}

// DecodeConfig returns the size of the image.
func DecodeConfig(r io.Reader) (image.Config, error) {
	h, err := readHeader(r)
	return image.Config{ColorModel: color.NRGBAModel, Width: int(h.Width), Height: int(h.Height)}, err
}

// Decode returns an *image.NRGBA.
func Decode(r io.Reader) (image.Image, error) {
	d := decoder{in: bufio.NewReader(r)}
	var err error
	if d.header, err = readHeader(d.in); err != nil {
		return nil, err
	}
	if err := d.readPalette(); err != nil {
		return nil, err
	}
	img := image.NewNRGBA(image.Rect(0, 0, int(d.Width), int(d.Height)))
	row := make([][4]byte, d.Width)
	for y := range int(d.Height) {
		if err := d.readRow(row); err != nil {
			return nil, err
		}
		if d.Descriptor&rightToLeft != 0 {
			slices.Reverse(row)
		}
		if d.Descriptor&topToBottom == 0 {
			y = int(d.Height) - 1 - y
		}
		for x, p := range row {
			copy(img.Pix[y*img.Stride+4*x:], p[:])
		}
	}
	return img, nil
}

type decoder struct {
	header
	in      *bufio.Reader
	palette [][4]byte

	// A packet of run-length encoding may go on into the next row.
	left   int
	repeat bool
	last   [4]byte
}

func (d *decoder) readPalette() error {
	if _, err := d.in.Discard(int(d.IDLength)); err != nil || d.HasMap == 0 {
		return err
	}
	for range d.MapLength {
		b, err := d.next(d.MapDepth)
		if err != nil {
			return err
		}
		d.palette = append(d.palette, d.color(b))
	}
	return nil
}

func (d *decoder) next(depth uint8) ([]byte, error) {
	b, err := d.in.Peek((int(depth) + 7) / 8)
	if err != nil {
		return nil, io.ErrUnexpectedEOF
	}
	_, err = d.in.Discard(len(b))
	return b, err
}

func (d *decoder) readRow(row [][4]byte) error {
	for x := range row {
		fresh := !d.repeat
		if d.Type&runLength != 0 && d.left == 0 {
			code, err := d.next(8)
			if err != nil {
				return err
			}
			d.left, d.repeat, fresh = int(code[0]&0x7f)+1, code[0] >= 0x80, true
		}
		if d.left--; fresh {
			if err := d.readPixel(); err != nil {
				return err
			}
		}
		row[x] = d.last
	}
	return nil
}

func (d *decoder) readPixel() error {
	b, err := d.next(d.Depth)
	if err != nil {
		return err
	}
	switch d.Type &^ runLength {
	case mapped:
		i := int(b[0]) - int(d.MapFirst)
		if i < 0 || i >= len(d.palette) {
			return errPalette
		}
		d.last = d.palette[i]
	case grey:
		if d.last = [4]byte{b[0], b[0], b[0], 0xff}; len(b) == 2 {
			d.last[3] = b[1]
		}
	default:
		d.last = d.color(b)
	}
	return nil
}

// color reads blue, green, red and alpha, from the low bits up.
func (d *decoder) color(b []byte) [4]byte {
	switch len(b) {
	case 4:
		return [4]byte{b[2], b[1], b[0], b[3]}
	case 3:
		return [4]byte{b[2], b[1], b[0], 0xff}
	}
	v := binary.LittleEndian.Uint16(b)
	widen := func(shift int) byte { return byte((v >> shift & 31) * 255 / 31) }
	c := [4]byte{widen(10), widen(5), widen(0), 0xff}
	if d.Descriptor&alphaBits != 0 && v>>15 == 0 {
		c[3] = 0
	}
	return c
}
