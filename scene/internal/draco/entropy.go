package draco

import (
	"math"
	"math/bits"
)

// Draco's entropy coder is rANS, the range variant of asymmetric numeral systems. The decoder's
// state is one integer, whose low bits select the next symbol. Whenever the state falls below a
// lower bound it takes in another byte, working from the end of the data to its start.

const (
	errEntropy     damageError = "its entropy-coded data does not decode"
	errProbability damageError = "a table of probabilities does not add up"
)

// readState returns the first state, and the bytes that remain. The state is at the end of the data,
// with its size in its top two bits.
func readState(in *reader, lowerBound uint32) (state uint32, rest []byte) {
	data := in.take(in.count())
	if len(data) == 0 || int(data[len(data)-1]>>6) >= len(data) {
		in.fail(errEntropy)
		return lowerBound, nil
	}
	size := int(data[len(data)-1]>>6) + 1
	rest = data[:len(data)-size]
	return lowerBound + uint32(littleEndian(data[len(rest):]))&(1<<(8*size-2)-1), rest
}

// flagDecoder decodes bits that all have the same probability.
type flagDecoder struct {
	rest      []byte
	state     uint32
	trueIn256 uint32
}

const flagLowerBound = 4096

func readFlags(in *reader) flagDecoder {
	d := flagDecoder{trueIn256: 256 - uint32(in.byte())}
	d.state, d.rest = readState(in, flagLowerBound)
	return d
}

func (d *flagDecoder) next() bool {
	if last := len(d.rest) - 1; d.state < flagLowerBound && last >= 0 {
		d.state, d.rest = d.state<<8|uint32(d.rest[last]), d.rest[:last]
	}
	slot, scaled := d.state%256, d.state/256*d.trueIn256
	if slot < d.trueIn256 {
		d.state = scaled + slot
		return true
	}
	d.state -= scaled + d.trueIn256
	return false
}

// symbolRange is the share of the state's low bits that stands for one symbol.
type symbolRange struct{ symbol, start, size uint32 }

// symbolDecoder decodes numbers whose probabilities are in a table.
type symbolDecoder struct {
	precision uint32 // the probabilities add up to 1<<precision
	ranges    []symbolRange
	rest      []byte
	state     uint32
}

// readSymbolDecoder reads the table and the data of count symbols, and checks that the data is long
// enough. symbolBits, the number of bits in the number of different symbols, sets the precision.
func readSymbolDecoder(in *reader, symbolBits uint32, count int) (*symbolDecoder, error) {
	d := &symbolDecoder{precision: min(max(3*symbolBits/2, 12), 20)}
	var total, likeliest uint32
	for symbol, end := 0, in.count(); symbol < end && in.err == nil; symbol++ {
		// The low two bits count the further bytes of a probability, or else mark a run of zeros.
		first := uint32(in.byte())
		if first&3 == 3 {
			symbol += int(first >> 2)
			continue
		}
		size := first>>2 | in.uint(int(first&3))<<6
		if size > 0 {
			d.ranges = append(d.ranges, symbolRange{uint32(symbol), total, size})
		}
		total, likeliest = total+size, max(likeliest, size)
		if total > 1<<d.precision {
			return nil, errProbability
		}
	}
	if total != 1<<d.precision {
		return nil, errProbability
	}
	d.state, d.rest = readState(in, 4<<d.precision)
	// Rounding lets a symbol cost a little less than its information, so only half of that is asked.
	leastBits := float64(count) * math.Log2(float64(total)/float64(likeliest)) / 2
	if leastBits > 8*float64(len(d.rest)+4) {
		return nil, damaged("%d bytes cannot hold %d numbers", len(d.rest), count)
	}
	return d, in.err
}

// number is a type that symbols are decoded to. An int32 keeps the bits of a larger symbol.
type number interface{ ~uint8 | int32 | uint32 }

// decodeSymbols fills out with all the symbols of d.
func decodeSymbols[T number](d *symbolDecoder, out []T) error {
	ranges, rest, state, precision := d.ranges, d.rest, d.state, d.precision%32
	rangeAt := make([]uint32, 1<<precision)
	for i, r := range ranges {
		for slot := range rangeAt[r.start : r.start+r.size] {
			rangeAt[int(r.start)+slot] = uint32(i)
		}
	}
	lowerBound, mask, unread := uint32(4)<<precision, uint32(1)<<precision-1, len(rest)
	for i := range out {
		slot := state & mask
		r := &ranges[rangeAt[slot]]
		out[i] = T(r.symbol)
		state = state>>precision*r.size + slot - r.start
		for state < lowerBound {
			if unread == 0 {
				return errEntropy
			}
			unread--
			state = state<<8 | uint32(rest[unread])
		}
	}
	// The encoder began in this state, so to end in any other reveals damage.
	if state != lowerBound {
		return errEntropy
	}
	return nil
}

// The ways to code a list of numbers.
const (
	// taggedNumbers has an entropy-coded bit length for each element, and then the plain bits.
	taggedNumbers = 0
	// directNumbers has each number as a symbol.
	directNumbers = 1
)

// readNumbers reads count elements of several unsigned numbers each.
func readNumbers[T number](in *reader, count, components int) ([]T, error) {
	if count == 0 {
		return nil, nil
	}
	switch scheme := in.byte(); scheme {
	case taggedNumbers:
		return readTagged[T](in, count, components)
	case directNumbers:
		d, err := readSymbolDecoder(in, uint32(in.byte()), count*components)
		if err != nil {
			return nil, err
		}
		out := make([]T, count*components)
		return out, decodeSymbols(d, out)
	default:
		return nil, damaged("the entropy coding scheme %d is unknown", scheme)
	}
}

func readTagged[T number](in *reader, count, components int) ([]T, error) {
	const maxLength = 32
	d, err := readSymbolDecoder(in, uint32(bits.Len(maxLength-1)), count)
	if err != nil {
		return nil, err
	}
	if longest := d.ranges[len(d.ranges)-1].symbol; longest > maxLength {
		return nil, damaged("a number has %d bits", longest)
	}
	lengths := make([]uint8, count)
	if err := decodeSymbols(d, lengths); err != nil {
		return nil, err
	}
	var total uint64
	for _, length := range lengths {
		total += uint64(length)
	}
	size := (total*uint64(components) + 7) / 8
	if size > uint64(len(in.rest)) {
		return nil, errCutShort
	}
	packed := bitReader{data: in.take(int(size))}
	out := make([]T, count*components)
	for i, length := range lengths {
		for c := i * components; c < (i+1)*components; c++ {
			out[c] = T(packed.read(uint32(length)))
		}
	}
	return out, nil
}
