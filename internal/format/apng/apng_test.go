package apng

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
)

// frameControl is the fcTL chunk of the PNG specification.
type frameControl struct {
	Sequence, Width, Height, X, Y uint32
	Delay                         [2]uint16
	Dispose, Blend                uint8
}

// play decodes each frame with package png, as a file of its own, and returns what the screen shows after it.
func play(t *testing.T, file []byte) (screens []*image.NRGBA, controls []frameControl) {
	t.Helper()
	var header, pixels []byte
	var announced, sequence uint32
	for rest := file[8:]; len(rest) > 0; {
		length := binary.BigEndian.Uint32(rest)
		kind, data := string(rest[4:8]), rest[8:8+length]
		must.Equal(t, binary.BigEndian.Uint32(rest[8+length:]), crc32.ChecksumIEEE(rest[4:8+length]))
		rest = rest[12+length:]
		if kind == "fcTL" || kind == "fdAT" {
			must.Equal(t, binary.BigEndian.Uint32(data), sequence)
			sequence++
		}
		if (kind == "fcTL" || kind == "IEND") && len(controls) > 0 {
			screens, pixels = append(screens, show(t, screens, header, controls[len(controls)-1], pixels)), nil
		}
		switch kind {
		case "IHDR":
			header = data
		case "acTL":
			announced = binary.BigEndian.Uint32(data)
		case "fcTL":
			var control frameControl
			must.Equal(t, must.Get(binary.Decode(data, binary.BigEndian, &control))(t), len(data))
			controls = append(controls, control)
		case "IDAT":
			pixels = append(pixels, data...)
		case "fdAT":
			pixels = append(pixels, data[4:]...)
		}
	}
	must.Equal(t, len(screens), int(announced))
	return screens, controls
}

func show(t *testing.T, before []*image.NRGBA, header []byte, control frameControl, pixels []byte) *image.NRGBA {
	t.Helper()
	must.Equal(t, [2]uint8{control.Dispose, control.Blend}, [2]uint8{})
	file := bytes.NewBufferString(signature)
	single := &Writer{to: file}
	single.writeChunk("IHDR", append(words(control.Width, control.Height), header[8:]...))
	single.writeChunk("IDAT", pixels)
	single.writeChunk("IEND", nil)
	patch := must.Get(png.Decode(file))(t)
	screen := image.NewNRGBA(image.Rect(0, 0, int(binary.BigEndian.Uint32(header)), int(binary.BigEndian.Uint32(header[4:]))))
	if len(before) > 0 {
		copy(screen.Pix, before[len(before)-1].Pix)
	}
	for i := range int(control.Width * control.Height) {
		x, y := i%int(control.Width), i/int(control.Width)
		screen.Set(int(control.X)+x, int(control.Y)+y, patch.At(x, y))
	}
	return screen
}

func TestFramesPlayBack(t *testing.T) {
	for _, hasAlpha := range []bool{false, true} {
		// Noise is too large for one chunk. The later frames change a patch, nothing, and an opaque patch.
		noise, random := image.NewNRGBA(image.Rect(0, 0, 200, 150)), rand.NewChaCha8([32]byte{})
		must.Get(random.Read(noise.Pix))(t)
		for i := 3; i < len(noise.Pix) && !hasAlpha; i += 4 {
			noise.Pix[i] = 255
		}
		frames := []*image.NRGBA{noise}
		for _, patch := range []image.Rectangle{image.Rect(190, 3, 200, 9), {}, image.Rect(0, 0, 200, 150)} {
			next := &image.NRGBA{Pix: slices.Clone(frames[len(frames)-1].Pix), Stride: noise.Stride, Rect: noise.Rect}
			draw.Draw(next, patch, image.NewUniform(color.NRGBA{9, 8, 7, 255}), image.Point{}, draw.Src)
			frames = append(frames, next)
		}
		frames = append(frames, noise)

		var file bytes.Buffer
		w := NewWriter(&file, len(frames), 30000.0/1001, hasAlpha)
		for _, frame := range frames {
			must.Succeed(t, w.Add(frame))
		}
		screens, controls := play(t, file.Bytes())
		if !slices.EqualFunc(screens, frames, func(a, b *image.NRGBA) bool { return bytes.Equal(a.Pix, b.Pix) }) {
			t.Errorf("with alpha %v, the frames do not come back as they were", hasAlpha)
		}
		must.Equal(t, controls[1], frameControl{Sequence: 1, Width: 10, Height: 6, X: 190, Y: 3, Delay: [2]uint16{1001, 30000}})
		still := must.Get(png.Decode(&file))(t)
		must.Equal(t, color.NRGBAModel.Convert(still.At(195, 5)), noise.At(195, 5))
	}
}

func TestFramesThatDoNotFitAreRefused(t *testing.T) {
	transparent, opaque := image.NewNRGBA(image.Rect(0, 0, 1, 1)), image.NewNRGBA(image.Rect(0, 0, 1, 1))
	opaque.Pix[3] = 255
	w := NewWriter(io.Discard, 2, 24, false)
	for i, step := range []struct {
		frame *image.NRGBA
		fits  bool
	}{{transparent, false}, {opaque, true}, {image.NewNRGBA(image.Rectangle{}), false}, {opaque, true}, {opaque, false}} {
		if err := w.Add(step.frame); (err == nil) != step.fits {
			t.Errorf("step %d gave %v", i, err)
		}
	}
}
