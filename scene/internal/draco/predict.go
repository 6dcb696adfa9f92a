package draco

import "github.com/vkrt/vkrt/scene/internal/source"

// scheme is a way to predict a value from those before it.
type scheme int8

const (
	noPrediction             scheme = -2
	previousValue            scheme = 0
	parallelogram            scheme = 1
	multiParallelogram       scheme = 2
	floatTexCoords           scheme = 3
	constrainedParallelogram scheme = 4
	portableTexCoords        scheme = 5
	geometricNormal          scheme = 6
)

// The transforms, which are the ways to apply a correction to a prediction.
const (
	wrapTransform                = 1
	octahedronTransform          = 2
	canonicalOctahedronTransform = 3
)

const errNoPositions damageError = "it is predicted from integer positions, and none come before it"

// positions holds the quantized positions, from which normals and texture coordinates are predicted.
type positions struct {
	values  []int32
	valueOf []int32 // each point
}

// vector has integer coordinates. Its arithmetic may overflow, which the encoder's did in the same way.
type vector struct{ x, y, z int64 }

func (a vector) minus(b vector) vector { return vector{a.x - b.x, a.y - b.y, a.z - b.z} }
func (a vector) dot(b vector) int64    { return a.x*b.x + a.y*b.y + a.z*b.z }

func (p *positions) at(point uint32) vector {
	v := (*[3]int32)(p.values[3*int(p.valueOf[point]):])
	return vector{int64(v[0]), int64(v[1]), int64(v[2])}
}

// prediction turns the corrections of one attribute into its values, in place.
type prediction struct {
	scheme    scheme
	transform byte
	order     *valueOrder // nil for a sequential mesh
	positions *positions  // nil if there are none yet

	components int
	values     []int32
	// lowest and highest bound the values, for the wrap transform.
	lowest, highest int32
}

func (d *decoder) readScheme(p *prediction, c coding) error {
	p.scheme = scheme(d.in.byte())
	if p.scheme == noPrediction {
		return nil
	}
	p.transform = d.in.byte()
	isNormal := p.transform == octahedronTransform || p.transform == canonicalOctahedronTransform
	if p.scheme < previousValue || p.scheme > geometricNormal || isNormal != (c == octahedralCoding) || !isNormal && p.transform != wrapTransform {
		return damaged("the prediction scheme %d with transform %d is unknown", p.scheme, p.transform)
	}
	// Where a scheme does not apply, the encoder falls back on the previous value.
	if p.order == nil || isNormal && p.scheme != geometricNormal {
		p.scheme = previousValue
	}
	switch {
	case p.scheme == floatTexCoords:
		return d.unsupported("the obsolete floating-point prediction of texture coordinates")
	case p.scheme == geometricNormal && !isNormal:
		return d.at.Errorf(source.ErrUnsupported,
			"the Draco stream predicts integer normals from the surface, which loses them: compress the model again with normals that are floats")
	case (p.scheme == portableTexCoords || p.scheme == geometricNormal) && p.positions == nil:
		return errNoPositions
	case p.scheme == portableTexCoords && p.components != 2:
		return damaged("its texture coordinates have %d components", p.components)
	}
	return nil
}

// undo reads what the scheme and the transform need, which follows the corrections, and applies them.
func (p *prediction) undo(in *reader) error {
	if p.scheme != noPrediction && p.transform != wrapTransform {
		return p.undoNormals(in)
	}
	for i, zigzag := range p.values {
		p.values[i] = int32(uint32(zigzag)>>1) ^ -(zigzag & 1)
	}
	switch p.scheme {
	case noPrediction:
		return nil
	case constrainedParallelogram:
		return p.undoConstrainedParallelograms(in)
	case portableTexCoords:
		return p.undoTexCoords(in)
	}
	if err := p.readBounds(in); err != nil {
		return err
	}
	switch p.scheme {
	case parallelogram:
		p.undoParallelograms()
	case multiParallelogram:
		p.undoMultiParallelograms()
	default:
		for i := range len(p.values) / p.components {
			p.correctFromPrevious(i)
		}
	}
	return nil
}

func (p *prediction) readBounds(in *reader) error {
	p.lowest, p.highest = in.int32(), in.int32()
	if p.lowest > p.highest {
		return damaged("its values range from %d to %d", p.lowest, p.highest)
	}
	return in.err
}

func (p *prediction) value(i int) []int32 { return p.values[i*p.components : (i+1)*p.components] }

// corrected applies the wrap transform: a sum that passes one bound comes in again at the other.
func (p *prediction) corrected(predicted, correction int32) int32 {
	value := min(max(predicted, p.lowest), p.highest) + correction
	switch {
	case value > p.highest:
		return value - (p.highest - p.lowest + 1)
	case value < p.lowest:
		return value + (p.highest - p.lowest + 1)
	}
	return value
}

// correctFromPrevious predicts value i by the one before it, and the first by zero.
func (p *prediction) correctFromPrevious(i int) {
	for at := i * p.components; at < (i+1)*p.components; at++ {
		var predicted int32
		if i > 0 {
			predicted = p.values[at-p.components]
		}
		p.values[at] = p.corrected(predicted, p.values[at])
	}
}
