package exr

import (
	"encoding/binary"
	"errors"
	"math"
	"sync"

	"github.com/vkrt/vkrt/internal/format/half"
)

// DWA's lossy channels are stored much as in JPEG: as cosine transforms of squares, with RGB turned
// into luma and chroma. The coefficients are halves.
const (
	dctSide = 8
	dctSize = dctSide * dctSide
)

type dctSquare [dctSize]float32

// dctCoefficients holds what remains to be read of a chunk's coefficients.
type dctCoefficients struct {
	dc []byte   // the first of each square, one channel after another
	ac []uint16 // the others, with the channels of a square together
}

type dctTables struct {
	zigzag [dctSize]uint8            // the place in the square of each coefficient
	basis  [dctSide][dctSide]float32 // by frequency and position
	linear [1 << 16]uint16           // undoes the curve that made a half perceptual
}

var loadDCTTables = sync.OnceValue(func() *dctTables {
	var t dctTables
	order := t.zigzag[:0]
	for diagonal := range 2*dctSide - 1 {
		for i := max(0, diagonal-dctSide+1); i <= min(diagonal, dctSide-1); i++ {
			x, y := i, diagonal-i
			if diagonal%2 != 0 {
				x, y = y, x
			}
			order = append(order, uint8(y*dctSide+x))
		}
	}
	for x := range dctSide {
		t.basis[0][x] = math.Sqrt2 / 4
		for frequency := 1; frequency < dctSide; frequency++ {
			t.basis[frequency][x] = float32(math.Cos(float64((2*x+1)*frequency)*math.Pi/16) / 2)
		}
	}
	// The curve is a gamma of 2.2 up to 1, and a logarithm from there on. What is not finite becomes 0.
	const gamma, infinity, sign = 2.2, 0x7c00, 0x8000
	for bits := range uint16(infinity) {
		value := float64(half.Decode(bits))
		linear := math.Exp(gamma * (value - 1))
		if value <= 1 {
			linear = math.Pow(value, gamma)
		}
		t.linear[bits] = half.Encode(float32(linear))
		t.linear[bits|sign] = t.linear[bits] | sign
	}
	return &t
})

// decode fills one channel, or a red, a green and a blue one.
func (d *dctCoefficients) decode(b *block, channels []*channel) error {
	tables := loadDCTTables()
	columns := divideUp(b.width, dctSide)
	count := columns * divideUp(b.height, dctSide)
	var squares [3]dctSquare
	var halves [dctSize]uint16
	for n := range count {
		for i := range channels {
			if err := d.readSquare(&squares[i], tables, binary.LittleEndian.Uint16(d.dc[2*(i*count+n):])); err != nil {
				return err
			}
		}
		if len(channels) == 3 {
			toRGB(&squares)
		}
		for i, c := range channels {
			for k, value := range &squares[i] {
				halves[k] = half.Encode(value)
				if len(channels) == 3 || !c.isPerceptual {
					halves[k] = tables.linear[halves[k]]
				}
			}
			b.putSquare(c, n%columns*dctSide, n/columns*dctSide, dctSide, halves[:])
		}
	}
	d.dc = d.dc[2*len(channels)*count:]
	return nil
}

// readSquare reads the coefficients after the first, and inverts the transform. A word with a high
// byte of 0xff is a run of zeros, which lasts to the end if its length is 0.
func (d *dctCoefficients) readSquare(out *dctSquare, tables *dctTables, dc uint16) error {
	// Each coefficient is spread along its row as it is read, since most are zero.
	var rows [dctSide][dctSide]float32
	usedRows := 0
	add := func(place uint8, word uint16) {
		row, coefficient := &rows[place/dctSide], half.Decode(word)
		for x, weight := range &tables.basis[place%dctSide] {
			row[x] += coefficient * weight
		}
		usedRows = max(usedRows, int(place/dctSide)+1)
	}
	add(0, dc)
	for i := 1; i < dctSize; {
		if len(d.ac) == 0 {
			return errors.New("it has too few DWA coefficients")
		}
		word := d.ac[0]
		d.ac = d.ac[1:]
		switch {
		case word == 0xff00:
			i = dctSize
		case word > 0xff00:
			i += int(word & 0xff)
		default:
			add(tables.zigzag[i], word)
			i++
		}
	}
	*out = dctSquare{}
	for frequency := range usedRows {
		for y, weight := range &tables.basis[frequency] {
			line := (*[dctSide]float32)(out[y*dctSide:])
			for x, value := range &rows[frequency] {
				line[x] += value * weight
			}
		}
	}
	return nil
}

// toRGB converts from the luma and chroma of Rec. 709, with the format's rounded constants.
func toRGB(squares *[3]dctSquare) {
	for i := range dctSize {
		luma, blue, red := squares[0][i], squares[1][i], squares[2][i]
		squares[0][i], squares[1][i], squares[2][i] = luma+1.5747*red, luma-0.1873*blue-0.4682*red, luma+1.8556*blue
	}
}
