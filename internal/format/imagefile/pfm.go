package imagefile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
)

// A PFM file is "PF" (RGB) or "Pf" (grey), the width, the height, a scale that
// is negative for little-endian values, one white-space byte, and then rows of
// float32 from the bottom up.
var pfmHeader = regexp.MustCompile(`^P([Ff])\s+(\d{1,10})\s+(\d{1,10})\s+(\S{1,64})\s`)

func encodePFM(w io.Writer, img *Float) error {
	magic, channels := "PF", 3
	if img.Channels == 1 {
		magic, channels = "Pf", 1
	}
	if _, err := fmt.Fprintf(w, "%s\n%d %d\n-1.0\n", magic, img.Width, img.Height); err != nil {
		return err
	}
	var row []byte
	for y := img.Height - 1; y >= 0; y-- {
		row = row[:0]
		for x := range img.Width {
			pixel := img.Pixel(y*img.Width + x)
			for _, value := range pixel[:channels] {
				row = binary.LittleEndian.AppendUint32(row, math.Float32bits(value))
			}
		}
		if _, err := w.Write(row); err != nil {
			return err
		}
	}
	return nil
}

// decodePFM ignores the scale's magnitude, which only names the values' unit.
func decodePFM(data []byte) (*Float, error) {
	fields := pfmHeader.FindSubmatch(data)
	if fields == nil {
		return nil, fmt.Errorf("%w: the PFM header is not a width, a height and a scale", ErrInvalid)
	}
	width, _ := strconv.ParseInt(string(fields[2]), 10, 64) // ten digits always parse
	height, _ := strconv.ParseInt(string(fields[3]), 10, 64)
	if err := checkSize(width, height); err != nil {
		return nil, err
	}
	scale, err := strconv.ParseFloat(string(fields[4]), 64)
	if err != nil || scale == 0 || math.IsNaN(scale) {
		return nil, fmt.Errorf("%w: the PFM scale %q is not a number other than 0", ErrInvalid, fields[4])
	}
	var order binary.ByteOrder = binary.BigEndian
	if scale < 0 {
		order = binary.LittleEndian
	}
	channels := 3
	if fields[1][0] == 'f' {
		channels = 1
	}
	raster, size := data[len(fields[0]):], 4*width*height*int64(channels)
	if int64(len(raster)) > size && bytes.HasPrefix(data[len(fields[0])-1:], []byte("\r\n")) {
		raster = raster[1:]
	}
	if int64(len(raster)) < size {
		return nil, errTooShort(width, height)
	}
	img := newFloat(int(width), int(height), channels)
	stride := img.Width * channels
	for y := img.Height - 1; y >= 0; y-- {
		for i := range stride {
			img.Pix[y*stride+i] = math.Float32frombits(order.Uint32(raster[4*i:]))
		}
		raster = raster[4*stride:]
	}
	return img, nil
}
