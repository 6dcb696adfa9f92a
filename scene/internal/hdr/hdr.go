// Package hdr reads Radiance RGBE and XYZE pictures.
package hdr

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/vkrt/vkrt/scene/internal/source"
)

// Picture is linear RGB, top row first.
type Picture struct {
	Width, Height int
	Pixels        [][3]float32
}

// Sniff reports whether head starts like a Radiance picture.
func Sniff(head []byte) bool { return bytes.HasPrefix(head, []byte("#?")) }

// maxPixelsPerByte is well above the 16 that run-length encoding by channel can reach.
const maxPixelsPerByte = 64

// Read reads f.
func Read(job *source.Job, f *source.File) (*Picture, error) {
	in := bufio.NewReaderSize(f.Reader(), 64<<10)
	h, err := readHeader(in, f.Place())
	if err != nil {
		return nil, err
	}
	if err := job.CheckPanorama(h.place, h.width, h.height); err != nil {
		return nil, err
	}
	if int64(h.width)*int64(h.height) > maxPixelsPerByte*f.Size {
		return nil, h.place.Malformed("the file is cut short: %d bytes cannot hold %dx%d pixels", f.Size, h.width, h.height)
	}
	p := &Picture{h.width, h.height, make([][3]float32, h.width*h.height)}
	line := make([][4]byte, h.scanLength)
	for y := range len(p.Pixels) / len(line) {
		err := errors.Join(job.Err(), readScanline(in, line))
		at := f.Place().Field("scanline").Index(y)
		switch {
		case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
			return nil, at.Malformed("the file is cut short")
		case errors.Is(err, errRun):
			return nil, at.Malformed("%v", err)
		case err != nil:
			return nil, at.Wrap(err)
		}
		for x, rgbe := range line {
			p.Pixels[h.first+y*h.lineStep+x*h.pixelStep] = h.color(rgbe)
		}
	}
	return p, nil
}

type header struct {
	place                      source.Place // of the resolution
	width, height, scanLength  int
	first, lineStep, pixelStep int
	xyz                        bool
	scales                     [256]float64 // by exponent
}

var resolution = regexp.MustCompile(`^([-+][XY])\s+([1-9][0-9]{0,8})\s+([-+][XY])\s+([1-9][0-9]{0,8})$`)

func readHeader(in *bufio.Reader, at source.Place) (*header, error) {
	h, exposure := &header{}, 1.0
	for ended := false; ; {
		at.Line++
		raw, err := in.ReadSlice('\n')
		if err != nil {
			return nil, at.Malformed("the header is cut short or damaged: it has no line of the form \"-Y height +X width\"")
		}
		line := strings.TrimSpace(string(raw))
		name, value, _ := strings.Cut(line, "=")
		switch value = strings.TrimSpace(value); {
		case line == "":
			ended = true
		case ended:
			for e := 1; e < len(h.scales); e++ {
				h.scales[e] = min(math.Ldexp(1, e-136)/exposure, math.MaxFloat32)
			}
			h.place = at
			return h, h.setResolution(line)
		case name == "FORMAT":
			if h.xyz = value == "32-bit_rle_xyze"; !h.xyz && value != "32-bit_rle_rgbe" {
				return nil, at.Errorf(source.ErrUnsupported, "the format is %s; it must be 32-bit_rle_rgbe or 32-bit_rle_xyze", source.Quote(value))
			}
		case name == "EXPOSURE":
			v, err := strconv.ParseFloat(value, 32)
			if err != nil || v-v != 0 {
				return nil, at.Malformed("the exposure %s is not a finite number with a decimal point", source.Quote(value))
			}
			if v > 0 { // Some programs write 0 for none.
				exposure *= v
			}
		}
	}
}

// setResolution reads any of the eight orientations. Y points up, so the usual one is "-Y h +X w".
func (h *header) setResolution(line string) error {
	m := resolution.FindStringSubmatch(line)
	if m == nil || m[1][1] == m[3][1] {
		return h.place.Malformed(`the size is %s; it must have the form "-Y height +X width"`, source.Quote(line))
	}
	lines, _ := strconv.Atoi(m[2]) // The pattern admits only numbers that fit.
	h.scanLength, _ = strconv.Atoi(m[4])
	if h.width, h.height = h.scanLength, lines; m[1][1] == 'X' {
		h.width, h.height = lines, h.scanLength
	}
	steps := map[string]int{"+X": 1, "-X": -1, "-Y": h.width, "+Y": -h.width}
	h.lineStep, h.pixelStep = steps[m[1]], steps[m[3]]
	h.first = max(0, -h.lineStep*(lines-1)) + max(0, -h.pixelStep*(h.scanLength-1))
	return nil
}

func (h *header) color(p [4]byte) [3]float32 {
	s := h.scales[p[3]]
	r, g, b := float64(p[0])*s, float64(p[1])*s, float64(p[2])*s
	if h.xyz {
		r, g, b = 3.2406*r-1.5372*g-0.4986*b, -0.9689*r+1.8758*g+0.0415*b, 0.0557*r-0.2040*g+1.0570*b
	}
	clamp := func(v float64) float32 { return float32(min(max(v, 0), math.MaxFloat32)) }
	return [3]float32{clamp(r), clamp(g), clamp(b)}
}
