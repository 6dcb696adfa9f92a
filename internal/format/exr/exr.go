// Package exr reads and writes OpenEXR files.
//
// It reads scanlines and tiles, in every compression but HTJ2K. Of a file with several parts or
// levels it reads the first part with colours, at its full size. It refuses deep data and subsampled
// channels.
package exr

import (
	"bytes"
	"context"
	"errors"
	"fmt"
)

// ErrUnsupported means a feature that is not read. Any other error of reading, apart from a
// context's, means that the file is damaged.
var ErrUnsupported = errors.New("not supported")

func unsupported(feature, remedy string) error {
	return fmt.Errorf("the OpenEXR file has %s, which is %w: %s", feature, ErrUnsupported, remedy)
}

const saveAsRGB = "save it as a flat RGB image with ZIP or PIZ compression"

// Image holds linear values with straight alpha. Component c of the pixel at (x, y) is
// Pix[(y*Width+x)*Channels+c], with y counted from the top.
type Image struct {
	Width, Height int
	// Channels is 1 for grey, 2 for red and green, 3 for RGB or 4 for RGBA.
	Channels int
	Pix      []float32
}

// Sniff reports whether head starts like an OpenEXR file.
func Sniff(head []byte) bool { return bytes.HasPrefix(head, []byte(magic)) }

// File is an OpenEXR file whose pixels are still compressed.
type File struct {
	header
	colors colorChannels
	chunks []chunk
}

// Open reads the header, and checks that data is long enough for all its pixels. The caller should
// then check the size before it asks for them.
func Open(data []byte) (*File, error) {
	in := cursor{rest: data}
	h, err := readHeaders(&in)
	if err != nil {
		return nil, err
	}
	f := &File{header: h}
	if f.colors, err = findColors(h.channels); err != nil {
		return nil, err
	}
	if f.chunks, err = h.findChunks(data, in.rest); err != nil {
		return nil, err
	}
	return f, nil
}

// DataSize returns the size of the data window, which is the part that has pixels.
func (f *File) DataSize() (width, height int) { return f.dataWindow.width, f.dataWindow.height }

// Image returns the data window with the values as they are stored, apart from alpha.
func (f *File) Image(ctx context.Context) (*Image, error) {
	width, height := f.DataSize()
	channels := f.colors.count()
	img := &Image{width, height, channels, make([]float32, width*height*channels)}
	err := f.decode(ctx, func(x, y int, row [][4]float32) {
		out := img.Pix[(y*width+x)*channels:]
		for i, p := range row {
			if channels == 4 {
				factor := coverage(p[3])
				p[0], p[1], p[2] = p[0]/factor, p[1]/factor, p[2]/factor
			}
			copy(out[i*channels:], p[:channels])
		}
	})
	if err != nil {
		return nil, err
	}
	return img, nil
}

// coverage is the factor between straight colours and OpenEXR's premultiplied ones. An alpha of 0
// leaves the colour alone, which the format allows, so that no value is lost.
func coverage(alpha float32) float32 {
	if alpha > 0 && alpha < 1 {
		return alpha
	}
	return 1
}
