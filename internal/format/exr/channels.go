package exr

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/vkrt/vkrt/internal/format/half"
)

type pixelType uint32

const (
	typeUint pixelType = iota
	typeHalf
	typeFloat
)

func (t pixelType) size() int {
	if t == typeHalf {
		return 2
	}
	return 4
}

// decode sets one component of each pixel in row from the samples of a channel.
func (t pixelType) decode(row [][4]float32, component int, samples []byte) {
	for x := range row {
		switch t {
		case typeHalf:
			row[x][component] = half.Decode(binary.LittleEndian.Uint16(samples[2*x:]))
		case typeFloat:
			row[x][component] = math.Float32frombits(binary.LittleEndian.Uint32(samples[4*x:]))
		case typeUint:
			row[x][component] = float32(binary.LittleEndian.Uint32(samples[4*x:]))
		}
	}
}

type channel struct {
	name      string
	pixelType pixelType
	// isPerceptual says that equal steps of the value look equal. The lossy compressions heed it.
	isPerceptual bool
	// offset is the size in bytes of one sample of each channel before this one.
	offset int
}

const maxChannels = 4096

func parseChannels(list []byte) ([]channel, error) {
	var channels []channel
	in, offset := cursor{rest: list}, 0
	for name := in.text(); name != ""; name = in.text() {
		c := channel{name: name, pixelType: pixelType(in.uint(4)), isPerceptual: in.uint(4)&0xff != 0, offset: offset}
		xSampling, ySampling := in.uint(4), in.uint(4)
		switch {
		case in.overrun || c.pixelType > typeFloat:
			return nil, fmt.Errorf("the OpenEXR channel %.40q is damaged", name)
		case xSampling != 1 || ySampling != 1:
			return nil, unsupported(fmt.Sprintf("the subsampled channel %.40q", name), saveAsRGB)
		case len(channels) == maxChannels:
			return nil, unsupported(fmt.Sprintf("more than %d channels", maxChannels), saveAsRGB)
		}
		channels, offset = append(channels, c), offset+c.pixelType.size()
	}
	if in.overrun || len(channels) == 0 {
		return nil, errors.New("the OpenEXR channel list is missing or cut short")
	}
	return channels, nil
}

// pixelSize is the size in bytes of one sample of every channel.
func pixelSize(channels []channel) int {
	last := channels[len(channels)-1]
	return last.offset + last.pixelType.size()
}

// colorChannels are the channels that make the picture.
type colorChannels struct {
	rgba   [4]*channel // nil where the file has none
	isGrey bool        // the first three are the same
}

// count returns the number of channels of the Image.
func (c *colorChannels) count() int {
	if c.isGrey && c.rgba[3] == nil {
		return 1
	}
	count := len(c.rgba)
	for c.rgba[count-1] == nil {
		count--
	}
	return count
}

func findColors(channels []channel) (colorChannels, error) {
	if len(channels) == 1 {
		only := &channels[0]
		return colorChannels{[4]*channel{only, only, only}, true}, nil
	}
	names := make([]string, len(channels))
	for i, c := range channels {
		names[i] = c.name
	}
	layer := colorLayer(names)
	find := func(name string) *channel {
		if i := slices.Index(names, layer+name); i >= 0 {
			return &channels[i]
		}
		return nil
	}
	if r, g, b := find("R"), find("G"), find("B"); r != nil || g != nil || b != nil {
		return colorChannels{rgba: [4]*channel{r, g, b, find("A")}}, nil
	}
	if y := find("Y"); y != nil && find("RY") == nil {
		return colorChannels{[4]*channel{y, y, y, find("A")}, true}, nil
	}
	return colorChannels{}, unsupported(fmt.Sprintf("only the channels %.40q", names[:min(len(names), 8)]), saveAsRGB)
}

// colorLayer returns what precedes the names of the colour channels. Some programs put every channel
// in a layer, as in "View.Combined.R".
func colorLayer(names []string) string {
	if slices.Contains(names, "R") {
		return ""
	}
	for _, suffix := range []string{".Combined.R", ".R"} {
		if i := slices.IndexFunc(names, func(name string) bool { return strings.HasSuffix(name, suffix) }); i >= 0 {
			return strings.TrimSuffix(names[i], "R")
		}
	}
	return ""
}
