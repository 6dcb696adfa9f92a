package imagefile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
)

const (
	exrMagic   = "\x76\x2f\x31\x01"
	exrVersion = 2

	exrFlagTiled     = 1 << 9
	exrFlagDeep      = 1 << 11
	exrFlagMultiPart = 1 << 12
)

type exrPixelType uint32

const (
	exrUint exrPixelType = iota
	exrHalf
	exrFloat
)

func (t exrPixelType) size() int {
	if t == exrHalf {
		return 2
	}
	return 4
}

type exrChannel struct {
	name      string
	pixelType exrPixelType
	slot      int // which channel of the Float it is, or -1
}

type exrHeader struct {
	channels      []exrChannel
	compression   exrCompression
	top           int64 // the first line's number
	width, height int64
}

// cursor reads fields in turn. Past the end it gives zeros and sets overrun.
type cursor struct {
	rest    []byte
	overrun bool
}

func (c *cursor) take(n uint32) []byte {
	if uint64(n) > uint64(len(c.rest)) {
		c.rest, c.overrun = nil, true
		return nil
	}
	taken := c.rest[:n]
	c.rest = c.rest[n:]
	return taken
}

func (c *cursor) word() uint32 {
	if b := c.take(4); b != nil {
		return binary.LittleEndian.Uint32(b)
	}
	return 0
}

func (c *cursor) signed() int64 { return int64(int32(c.word())) }

func (c *cursor) text() string {
	text, rest, found := bytes.Cut(c.rest, []byte{0})
	c.rest = rest
	if !found {
		c.overrun = true
		return ""
	}
	return string(text)
}

func errEXRFeature(feature string) error {
	return fmt.Errorf("%w: OpenEXR with %s; save it as one part of RGB scanlines with NONE, RLE, ZIPS or ZIP compression",
		ErrUnsupported, feature)
}

func checkEXRVersion(version uint32) error {
	switch {
	case version&0xff != exrVersion:
		return errEXRFeature(fmt.Sprintf("version %d", version&0xff))
	case version&exrFlagDeep != 0:
		return errEXRFeature("deep data")
	case version&exrFlagMultiPart != 0:
		return errEXRFeature("several parts")
	case version&exrFlagTiled != 0:
		return errEXRFeature("tiles")
	}
	return nil
}

// parseEXRHeader leaves file at the table of chunk offsets.
func parseEXRHeader(file *cursor) (exrHeader, error) {
	file.take(uint32(len(exrMagic)))
	version := file.word()
	attributes := map[string][]byte{}
	for name := file.text(); name != ""; name = file.text() {
		file.text() // the attribute's type follows from its name
		attributes[name] = file.take(file.word())
	}
	if file.overrun {
		return exrHeader{}, fmt.Errorf("%w: the OpenEXR header is cut short", ErrInvalid)
	}
	if err := checkEXRVersion(version); err != nil {
		return exrHeader{}, err
	}
	if len(attributes["compression"]) != 1 || len(attributes["dataWindow"]) != 16 {
		return exrHeader{}, fmt.Errorf("%w: the OpenEXR header lacks its compression or data window", ErrInvalid)
	}
	window := cursor{rest: attributes["dataWindow"]}
	left, top, right, bottom := window.signed(), window.signed(), window.signed(), window.signed()
	header := exrHeader{
		compression: exrCompression(attributes["compression"][0]),
		top:         top, width: right - left + 1, height: bottom - top + 1,
	}
	if header.compression > exrZIP {
		return exrHeader{}, errEXRFeature(header.compression.String() + " compression")
	}
	var err error
	if header.channels, err = parseEXRChannels(attributes["channels"]); err != nil {
		return exrHeader{}, err
	}
	return header, checkSize(header.width, header.height)
}

func parseEXRChannels(list []byte) ([]exrChannel, error) {
	var channels []exrChannel
	fields := cursor{rest: list}
	for name := fields.text(); name != ""; name = fields.text() {
		pixelType, _, xSampling, ySampling := exrPixelType(fields.word()), fields.word(), fields.word(), fields.word()
		if fields.overrun || pixelType > exrFloat {
			return nil, fmt.Errorf("%w: the OpenEXR channel %q is damaged", ErrInvalid, name)
		}
		if xSampling != 1 || ySampling != 1 {
			return nil, errEXRFeature(fmt.Sprintf("the subsampled channel %q", name))
		}
		channels = append(channels, exrChannel{name: name, pixelType: pixelType, slot: -1})
	}
	if fields.overrun || len(channels) == 0 {
		return nil, fmt.Errorf("%w: the OpenEXR channel list is missing or cut short", ErrInvalid)
	}
	return channels, nil
}

// assignSlots picks the channels that make the picture and returns how many
// the Float has. Grey with alpha fills only slots 0 and 3.
func assignSlots(channels []exrChannel) (count int, grey bool, err error) {
	assign := func(name string, slot int) bool {
		i := slices.IndexFunc(channels, func(c exrChannel) bool { return c.name == name })
		if i >= 0 {
			channels[i].slot, count = slot, max(count, slot+1)
		}
		return i >= 0
	}
	if len(channels) == 1 {
		assign(channels[0].name, 0)
		return count, true, nil
	}
	names := make([]string, len(channels))
	for i, channel := range channels {
		names[i] = channel.name
	}
	// Some programs put every channel in a layer, as in "View.Combined.R".
	layer := ""
	red := slices.IndexFunc(names, func(name string) bool { return strings.HasSuffix(name, ".R") })
	if red >= 0 && !slices.Contains(names, "R") {
		layer = strings.TrimSuffix(names[red], "R")
	}
	for slot, name := range []string{"R", "G", "B"} {
		assign(layer+name, slot)
	}
	if grey = count == 0; grey && (slices.Contains(names, "RY") || !assign("Y", 0)) {
		return 0, false, errEXRFeature(fmt.Sprintf("the channels %q", names[:min(len(names), 8)]))
	}
	assign(layer+"A", 3)
	return count, grey, nil
}
