package exr

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

const (
	magic   = "\x76\x2f\x31\x01"
	version = 2

	flagTiled     = 1 << 9
	flagDeep      = 1 << 11
	flagMultiPart = 1 << 12
)

// window is a rectangle of pixels.
type window struct {
	left, top     int64
	width, height int
}

// header describes one part of a file.
type header struct {
	channels                  []channel
	compression               compression
	dataWindow, displayWindow window
	// chunkWidth and chunkHeight are the size of a tile, or of a run of scanlines.
	chunkWidth, chunkHeight int
	isTiled                 bool
	isCubeMap               bool
	chromaticities          []byte // or nil
	attributes              attributes

	isMultiPart bool
	part        int
}

// attributes are the fields of a part's header, by name.
type attributes map[string][]byte

func readAttributes(in *cursor) attributes {
	all := attributes{}
	for name := in.text(); name != ""; name = in.text() {
		in.text() // the attribute's type follows from its name
		all[name] = in.take(in.uint(4))
	}
	return all
}

// readHeaders returns the header of the part to read, and leaves in at its table of chunk offsets.
func readHeaders(in *cursor) (header, error) {
	if !Sniff(in.take(uint64(len(magic)))) {
		return header{}, errors.New("it does not start like an OpenEXR file")
	}
	flags := in.uint(4)
	parts := []attributes{readAttributes(in)}
	for flags&flagMultiPart != 0 {
		next := readAttributes(in)
		if len(next) == 0 {
			break
		}
		parts = append(parts, next)
	}
	if in.overrun {
		return header{}, errors.New("the OpenEXR header is cut short")
	}
	if flags&0xff != version {
		return header{}, unsupported(fmt.Sprintf("version %d", flags&0xff), saveAsRGB)
	}
	h := header{isMultiPart: flags&flagMultiPart != 0, part: max(slices.IndexFunc(parts, attributes.hasRGB), 0)}
	for _, skipped := range parts[:h.part] {
		count := cursor{rest: skipped["chunkCount"]}
		in.take(8 * count.uint(4))
	}
	part := parts[h.part]
	if part.isDeep() || !h.isMultiPart && flags&flagDeep != 0 {
		return header{}, unsupported("deep data", saveAsRGB)
	}
	h.isTiled = flags&flagTiled != 0 || h.isMultiPart && string(part["type"]) == "tiledimage"
	return h, h.parse(part)
}

func (a attributes) isDeep() bool {
	kind := string(a["type"])
	return kind == "deepscanline" || kind == "deeptile"
}

func (a attributes) hasRGB() bool {
	channels, err := parseChannels(a["channels"])
	if err != nil || a.isDeep() {
		return false
	}
	colors, err := findColors(channels)
	return err == nil && !colors.isGrey
}

func (h *header) parse(a attributes) error {
	if len(a["compression"]) != 1 {
		return errors.New("the OpenEXR header lacks its compression")
	}
	h.compression = compression(a["compression"][0])
	if int(h.compression) >= len(codecs) {
		return unsupported(h.compression.unknownName(), saveAsRGB)
	}
	var ok bool
	if h.dataWindow, ok = parseWindow(a["dataWindow"]); !ok {
		return errors.New("the OpenEXR data window is missing or has no pixels")
	}
	if h.displayWindow, ok = parseWindow(a["displayWindow"]); !ok {
		h.displayWindow = h.dataWindow
	}
	h.chunkWidth, h.chunkHeight = h.dataWindow.width, codecs[h.compression].lines
	if h.isTiled {
		tiles := cursor{rest: a["tiles"]}
		h.chunkWidth, h.chunkHeight = int(tiles.signed()), int(tiles.signed())
		if min(h.chunkWidth, h.chunkHeight) < 1 {
			return errors.New("the OpenEXR tile size is missing or has no pixels")
		}
	}
	h.attributes = a
	h.isCubeMap, h.chromaticities = string(a["envmap"]) == "\x01", a["chromaticities"]
	var err error
	h.channels, err = parseChannels(a["channels"])
	return err
}

func parseWindow(box []byte) (window, bool) {
	in := cursor{rest: box}
	left, top, right, bottom := in.signed(), in.signed(), in.signed(), in.signed()
	width, height := right-left+1, bottom-top+1
	return window{left, top, int(width), int(height)}, !in.overrun && min(width, height) >= 1 && max(width, height) <= math.MaxInt32
}
