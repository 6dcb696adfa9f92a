package exr

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"io"
	"maps"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
)

type writtenChannel struct {
	name      string
	component int // of the Image
}

// layouts lists, for each channel count, the channels in the alphabetical
// order that the file demands.
var layouts = [...][]writtenChannel{
	1: {{name: "Y"}},
	2: {{name: "G", component: 1}, {name: "R"}},
	3: {{name: "B", component: 2}, {name: "G", component: 1}, {name: "R"}},
	4: {{name: "A", component: 3}, {name: "B", component: 2}, {name: "G", component: 1}, {name: "R"}},
}

// Encode writes ZIP-compressed scanlines of 32-bit floats, which keep depths
// and IDs exact. The fields of img must agree with each other.
func Encode(w io.Writer, img *Image) error {
	layout := layouts[img.Channels]
	e := encoder{width: img.Width, height: img.Height}
	for _, c := range layout {
		e.channels = append(e.channels, channel{name: c.name, pixelType: typeFloat})
	}
	e.appendLine = func(raw []byte, y, channel int) []byte {
		component := layout[channel].component
		for x := range img.Width {
			pixel := img.Pix[(y*img.Width+x)*img.Channels:]
			value := pixel[component]
			if img.Channels == 4 && component < 3 {
				value *= coverage(pixel[3])
			}
			raw = binary.LittleEndian.AppendUint32(raw, math.Float32bits(value))
		}
		return raw
	}
	return e.write(w)
}

// encoder writes channels of 32 bits.
type encoder struct {
	width, height int
	channels      []channel // in alphabetical order
	text          map[string]string
	// appendLine appends one line of one channel. Several goroutines call it.
	appendLine func(raw []byte, y, channel int) []byte
}

func (e *encoder) write(w io.Writer) error {
	chunks, err := e.packChunks()
	if err != nil {
		return err
	}
	head := e.header()
	offset := uint64(len(head) + 8*len(chunks))
	for _, chunk := range chunks {
		head = binary.LittleEndian.AppendUint64(head, offset)
		offset += uint64(len(chunk))
	}
	for _, part := range slices.Insert(chunks, 0, head) {
		if _, err := w.Write(part); err != nil {
			return err
		}
	}
	return nil
}

func appendWords(to []byte, words ...uint32) []byte {
	for _, word := range words {
		to = binary.LittleEndian.AppendUint32(to, word)
	}
	return to
}

func (e *encoder) header() []byte {
	var channels []byte
	for _, channel := range e.channels {
		// After the type come the flags, and the sampling in x and y.
		channels = appendWords(append(channels, channel.name+"\x00"...), uint32(channel.pixelType), 0, 1, 1)
	}
	window := appendWords(nil, 0, 0, uint32(e.width-1), uint32(e.height-1))
	one := appendWords(nil, math.Float32bits(1))

	header := appendWords([]byte(magic), version)
	attribute := func(name, kind string, value []byte) {
		header = append(header, name+"\x00"+kind+"\x00"...)
		header = append(appendWords(header, uint32(len(value))), value...)
	}
	attribute("channels", "chlist", append(channels, 0))
	attribute("compression", "compression", []byte{byte(compressionZIP)})
	attribute("dataWindow", "box2i", window)
	attribute("displayWindow", "box2i", window)
	attribute("lineOrder", "lineOrder", []byte{0})
	attribute("pixelAspectRatio", "float", one)
	attribute("screenWindowCenter", "v2f", appendWords(nil, 0, 0))
	attribute("screenWindowWidth", "float", one)
	for _, name := range slices.Sorted(maps.Keys(e.text)) {
		attribute(name, "string", []byte(e.text[name]))
	}
	return append(header, 0)
}

func (e *encoder) packChunks() ([][]byte, error) {
	lines := codecs[compressionZIP].lines
	chunks := make([][]byte, divideUp(e.height, lines))
	workers := min(runtime.GOMAXPROCS(0), len(chunks))
	var group errgroup.Group
	for worker := range workers {
		group.Go(func() error {
			zip, err := zlib.NewWriterLevel(nil, zlib.BestSpeed)
			for i := worker; i < len(chunks) && err == nil; i += workers {
				chunks[i], err = e.packChunk(zip, i*lines, min((i+1)*lines, e.height))
			}
			return err
		})
	}
	return chunks, group.Wait()
}

func (e *encoder) packChunk(zip *zlib.Writer, top, bottom int) ([]byte, error) {
	raw := make([]byte, 0, 4*(bottom-top)*e.width*len(e.channels))
	for y := top; y < bottom; y++ {
		for channel := range e.channels {
			raw = e.appendLine(raw, y, channel)
		}
	}
	var packed bytes.Buffer
	zip.Reset(&packed)
	if _, err := zip.Write(predict(raw)); err != nil {
		return nil, err
	}
	if err := zip.Close(); err != nil {
		return nil, err
	}
	// A reader knows an uncompressed chunk by its full size.
	if packed.Len() < len(raw) {
		raw = packed.Bytes()
	}
	return append(appendWords(nil, uint32(top), uint32(len(raw))), raw...), nil
}
