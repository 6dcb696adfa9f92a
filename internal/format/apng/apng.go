// Package apng writes animated PNG files, one frame at a time. Package image/png compresses the pixels.
package apng

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"image"
	"image/png"
	"io"
	"math"
)

const signature = "\x89PNG\r\n\x1a\n"

// Writer writes an animation that loops for ever. It holds one frame, however many there are.
type Writer struct {
	to       io.Writer
	frames   int
	delay    [2]uint16 // in seconds, as a fraction
	hasAlpha bool

	written  int
	sequence uint32 // numbers the fcTL and fdAT chunks
	last     *image.NRGBA
	err      error
}

// NewWriter takes one frame or more, and a rate above zero. Without alpha, the frames must be opaque.
func NewWriter(to io.Writer, frames int, framesPerSecond float64, hasAlpha bool) *Writer {
	return &Writer{to: to, frames: frames, delay: fractionNear(1 / framesPerSecond), hasAlpha: hasAlpha}
}

// fractionNear returns the simplest of the nearest fractions that two 16-bit numbers above zero make.
func fractionNear(x float64) (best [2]uint16) {
	least := math.Inf(1)
	for denominator := 1.0; denominator <= math.MaxUint16; denominator++ {
		numerator := min(max(math.Round(x*denominator), 1), math.MaxUint16)
		if off := math.Abs(numerator/denominator - x); off < least {
			best, least = [2]uint16{uint16(numerator), uint16(denominator)}, off
		}
	}
	return best
}

// Add writes the next frame, and after the last one ends the file. All have the same size, and start at (0, 0).
// The frame must stay unchanged until the next call has returned.
func (w *Writer) Add(frame *image.NRGBA) error {
	area := frame.Rect
	switch {
	case w.written == w.frames:
		return fmt.Errorf("the animation already has its %d frames", w.frames)
	case w.last != nil && area != w.last.Rect:
		return fmt.Errorf("frame %d is %v, and those before it are %v", w.written, area.Size(), w.last.Rect.Size())
	case !w.hasAlpha && !frame.Opaque():
		return fmt.Errorf("frame %d is not opaque", w.written)
	case w.last != nil:
		area = changedArea(w.last, frame)
	}
	header, pixels, err := w.compress(frame.SubImage(area))
	if err != nil {
		return err
	}
	if w.last == nil {
		w.write([]byte(signature))
		w.writeChunk("IHDR", header)
		w.writeChunk("acTL", words(uint32(w.frames), 0))
	}
	// The two zeros at the end say that the frame stays when the next is drawn, and that it replaces what is under it.
	control := words(w.nextNumber(), uint32(area.Dx()), uint32(area.Dy()), uint32(area.Min.X), uint32(area.Min.Y), uint32(w.delay[0])<<16|uint32(w.delay[1]))
	w.writeChunk("fcTL", append(control, 0, 0))
	for _, data := range pixels {
		if w.last == nil {
			w.writeChunk("IDAT", data)
		} else {
			w.writeChunk("fdAT", append(words(w.nextNumber()), data...))
		}
	}
	w.last = frame
	w.written++
	if w.written == w.frames {
		w.writeChunk("IEND", nil)
	}
	return w.err
}

// changedArea returns the rectangle around the pixels that differ. It has at least one, as a frame must.
func changedArea(a, b *image.NRGBA) (area image.Rectangle) {
	for y := range a.Rect.Dy() {
		for x := range a.Rect.Dx() {
			if a.NRGBAAt(x, y) != b.NRGBAAt(x, y) {
				area = area.Union(image.Rect(x, y, x+1, y+1))
			}
		}
	}
	if area.Empty() {
		return image.Rect(0, 0, 1, 1)
	}
	return area
}

// withAlpha makes package png keep the alpha channel of an image that happens to be opaque.
type withAlpha struct{ image.Image }

func (withAlpha) Opaque() bool { return false }

// compress returns the data of the IHDR chunk and of the IDAT chunks of an image as a PNG file.
func (w *Writer) compress(picture image.Image) (header []byte, pixels [][]byte, err error) {
	if w.hasAlpha {
		picture = withAlpha{picture}
	}
	var file bytes.Buffer
	if err := png.Encode(&file, picture); err != nil {
		return nil, nil, err
	}
	for rest := file.Bytes()[len(signature):]; len(rest) > 0; {
		length := binary.BigEndian.Uint32(rest)
		switch data := rest[8:][:length]; string(rest[4:8]) {
		case "IHDR":
			header = data
		case "IDAT":
			pixels = append(pixels, data)
		}
		rest = rest[12+length:]
	}
	return header, pixels, nil
}

func (w *Writer) nextNumber() uint32 {
	w.sequence++
	return w.sequence - 1
}

func words(values ...uint32) (data []byte) {
	for _, value := range values {
		data = binary.BigEndian.AppendUint32(data, value)
	}
	return data
}

func (w *Writer) writeChunk(kind string, data []byte) {
	chunk := append(append(words(uint32(len(data))), kind...), data...)
	w.write(binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(chunk[4:])))
}

func (w *Writer) write(data []byte) {
	if w.err == nil {
		_, w.err = w.to.Write(data)
	}
}
