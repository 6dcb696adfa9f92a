package exr

import (
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// DWA sorts channels by their names into three kinds, and stores each kind together.
type dwaKind uint8

const (
	dwaDeflated dwaKind = iota // as they are
	dwaLossy                   // colours, as cosine transforms of squares of 8×8
	dwaRuns                    // alpha, as runs in planes of bytes
)

var errDWA = errors.New("its DWA header is inconsistent")

// dwaHeader starts each chunk. The sizes are in bytes.
type dwaHeader struct {
	Version                         uint64
	DeflatedSize, DeflatedPacked    uint64
	ACPacked, DCPacked              uint64
	RunsPacked, RunsSize, AlphaSize uint64
	ACCount, DCCount                uint64
	ACIsDeflated                    uint64
}

// dwaRule gives the channels whose names end in a suffix their kind.
type dwaRule struct {
	suffix     string
	ignoreCase bool
	pixelType  pixelType
	kind       dwaKind
	color      int // 0, 1 or 2 for red, green or blue, or else -1
}

func (u *unpacker) unpackDWA(b *block, packed []byte) error {
	var h dwaHeader
	size, err := binary.Decode(packed, binary.LittleEndian, &h)
	if err != nil {
		return errDWA
	}
	if h.Version != 2 {
		return unsupported(fmt.Sprintf("DWA compression of version %d", h.Version), saveAsRGB)
	}
	in := cursor{rest: packed[size:]}
	rules, ok := readDWARules(&in)
	deflated, ac, dc, runs := in.take(h.DeflatedPacked), in.take(h.ACPacked), in.take(h.DCPacked), in.take(h.RunsPacked)
	if !ok || in.overrun {
		return errDWA
	}
	byKind, lossy := classify(b.channels, rules)
	if err := u.unpackDeflatedChannels(b, byKind[dwaDeflated], deflated); err != nil {
		return err
	}
	if err := u.unpackRunChannels(b, byKind[dwaRuns], runs, h.RunsSize); err != nil {
		return err
	}
	if len(lossy) == 0 {
		return nil
	}
	coefficients, err := u.unpackCoefficients(&h, len(byKind[dwaLossy])*divideUp(b.width, dctSide)*divideUp(b.height, dctSide), ac, dc)
	if err != nil {
		return err
	}
	for _, channels := range lossy {
		if err := coefficients.decode(b, channels); err != nil {
			return err
		}
	}
	return nil
}

func readDWARules(in *cursor) (rules []dwaRule, ok bool) {
	const maxRules = 64 // encoders write 15 at most
	list := cursor{rest: in.take(in.uint(2) - 2)}
	for len(list.rest) > 0 {
		suffix, flags := list.text(), list.uint(1)
		r := dwaRule{suffix, flags&1 != 0, pixelType(list.uint(1)), dwaKind(flags >> 2 & 3), int(flags>>4) - 1}
		isColorValid := r.color < 0 || r.color < 3 && r.kind == dwaLossy
		if !isColorValid || r.kind > dwaRuns || r.kind == dwaLossy && r.pixelType == typeUint || len(rules) == maxRules {
			return nil, false
		}
		rules = append(rules, r)
	}
	return rules, !list.overrun
}

// classify returns the channels of each kind, and the lossy ones again in the order of their
// coefficients: first the red, green and blue of each layer together, and then the rest one by one.
func classify(channels []channel, rules []dwaRule) (byKind [3][]*channel, lossy [][]*channel) {
	layers := map[string][3]*channel{}
	for i := range channels {
		c := &channels[i]
		dot := strings.LastIndexByte(c.name, '.')
		layer, suffix := c.name[:max(dot, 0)], c.name[dot+1:]
		match := dwaRule{color: -1}
		for _, r := range rules {
			if r.pixelType == c.pixelType && (r.suffix == suffix || r.ignoreCase && strings.EqualFold(r.suffix, suffix)) {
				match = r
			}
		}
		byKind[match.kind] = append(byKind[match.kind], c)
		if match.color >= 0 {
			rgb := layers[layer]
			rgb[match.color] = c
			layers[layer] = rgb
		}
	}
	isGrouped := map[*channel]bool{}
	for _, layer := range slices.Sorted(maps.Keys(layers)) {
		if rgb := layers[layer]; !slices.Contains(rgb[:], nil) {
			lossy = append(lossy, rgb[:])
			isGrouped[rgb[0]], isGrouped[rgb[1]], isGrouped[rgb[2]] = true, true, true
		}
	}
	for _, c := range byKind[dwaLossy] {
		if !isGrouped[c] {
			lossy = append(lossy, []*channel{c})
		}
	}
	return byKind, lossy
}

func (b *block) sizeOf(channels []*channel) int {
	size := 0
	for _, c := range channels {
		size += b.width * b.height * c.pixelType.size()
	}
	return size
}

func (u *unpacker) unpackDeflatedChannels(b *block, channels []*channel, packed []byte) error {
	if len(channels) == 0 {
		return nil
	}
	planes, err := u.inflate(packed, b.sizeOf(channels))
	in := cursor{rest: planes}
	for _, c := range channels {
		b.readPlane(c, &in)
	}
	return err
}

func (u *unpacker) unpackRunChannels(b *block, channels []*channel, packed []byte, runsSize uint64) error {
	if len(channels) == 0 {
		return nil
	}
	size := b.sizeOf(channels)
	if runsSize > min(2*uint64(size), math.MaxInt32) {
		return errDWA
	}
	runs, err := u.inflate(packed, int(runsSize))
	if err != nil {
		return err
	}
	planes := make([]byte, size)
	if err := expandRuns(planes, runs); err != nil {
		return err
	}
	for _, c := range channels {
		step := c.pixelType.size()
		for line := range step * b.height {
			out := b.samples(c, line%b.height)[line/b.height:]
			for x, value := range planes[:b.width] {
				out[x*step] = value
			}
			planes = planes[b.width:]
		}
	}
	return nil
}

// unpackCoefficients returns the coefficients of a number of squares.
func (u *unpacker) unpackCoefficients(h *dwaHeader, squares int, ac, dc []byte) (*dctCoefficients, error) {
	// Each square has from 1 to 63 AC words.
	most := min(uint64(squares)*(dctSize-1), maxDeflateRatio*uint64(len(ac)), math.MaxInt32/2)
	if h.DCCount != uint64(squares) || h.ACCount < uint64(squares) || h.ACCount > most {
		return nil, errDWA
	}
	predicted, err := u.inflate(dc, 2*squares)
	if err != nil {
		return nil, err
	}
	c := &dctCoefficients{dc: make([]byte, 2*squares), ac: resize(&u.words, int(h.ACCount))}
	unpredict(c.dc, predicted)
	if h.ACIsDeflated == 0 {
		return c, u.huffman.decode(c.ac, ac)
	}
	words, err := u.inflate(ac, 2*len(c.ac))
	for i := range len(words) / 2 {
		c.ac[i] = binary.LittleEndian.Uint16(words[2*i:])
	}
	return c, err
}
