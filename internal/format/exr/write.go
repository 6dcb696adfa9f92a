package exr

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"io"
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
	chunks, err := packChunks(img)
	if err != nil {
		return err
	}
	head := encodeHeader(img)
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

func encodeHeader(img *Image) []byte {
	var channels []byte
	for _, channel := range layouts[img.Channels] {
		// After the type come the flags, and the sampling in x and y.
		channels = appendWords(append(channels, channel.name+"\x00"...), uint32(typeFloat), 0, 1, 1)
	}
	window := appendWords(nil, 0, 0, uint32(img.Width-1), uint32(img.Height-1))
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
	return append(header, 0)
}

func packChunks(img *Image) ([][]byte, error) {
	lines := codecs[compressionZIP].lines
	chunks := make([][]byte, divideUp(img.Height, lines))
	workers := min(runtime.GOMAXPROCS(0), len(chunks))
	var group errgroup.Group
	for worker := range workers {
		group.Go(func() error {
			zip, err := zlib.NewWriterLevel(nil, zlib.BestSpeed)
			for i := worker; i < len(chunks) && err == nil; i += workers {
				chunks[i], err = packChunk(zip, img, i*lines, min((i+1)*lines, img.Height))
			}
			return err
		})
	}
	return chunks, group.Wait()
}

func packChunk(zip *zlib.Writer, img *Image, top, bottom int) ([]byte, error) {
	raw := make([]byte, 0, 4*(bottom-top)*img.Width*img.Channels)
	for y := top; y < bottom; y++ {
		for _, channel := range layouts[img.Channels] {
			for x := range img.Width {
				pixel := img.Pix[(y*img.Width+x)*img.Channels:]
				value := pixel[channel.component]
				if img.Channels == 4 && channel.component < 3 {
					value *= coverage(pixel[3])
				}
				raw = binary.LittleEndian.AppendUint32(raw, math.Float32bits(value))
			}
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
