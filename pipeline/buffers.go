package pipeline

import (
	"fmt"
	"math"
	"reflect"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/internal/shader/blocklayout"
	"github.com/vkrt/vkrt/internal/shader/spirv"
	"github.com/vkrt/vkrt/vk/raw"
)

// nullBuffer is a descriptor that refers to no buffer. Its serial number is one that no object has.
var nullBuffer = descriptor{object: math.MaxUint64, size: raw.WholeSize}

func (p *program) describeBuffer(b *layoutBinding, given *gpu.Binding) (descriptor, error) {
	if err := given.Buffer.UsableOn(p.dev); err != nil {
		return descriptor{}, err
	}
	adapter := p.dev.Adapter()
	limits := &adapter.Properties.Limits
	d := descriptor{object: given.Buffer.Serial(), handle: uint64(given.Buffer.Handle), offset: given.Offset, size: given.Size}
	usage, alignment, checkLayout := raw.BufferUsageStorageBufferBit, limits.MinStorageBufferOffsetAlignment, b.checkStorage
	if b.kind == spirv.KindUniformBuffer {
		usage, alignment, checkLayout = raw.BufferUsageUniformBufferBit, limits.MinUniformBufferOffsetAlignment, b.checkUniform
		// The block fits in the limit, so nothing that the shader reads is cut off.
		d.size = min(d.size, uint64(limits.MaxUniformBufferRange))
	}
	if err := given.Buffer.CheckUsage(usage); err != nil {
		return d, err
	}
	switch {
	case d.size > 0 && d.offset%uint64(alignment) != 0:
		return d, fmt.Errorf("%w: the slice of %v starts at byte %d, and %s binds only at multiples of %d; see Limits.BindAlignment",
			ErrBinding, given.Buffer, d.offset, adapter.Name, alignment)
	case d.size > uint64(limits.MaxStorageBufferRange):
		return d, errs.Limitf("maxStorageBufferRange", d.size, limits.MaxStorageBufferRange,
			"%v has %d bytes, and %s binds at most %d; bind a Slice, or pass its Address", given.Buffer, d.size, adapter.Name, limits.MaxStorageBufferRange)
	}
	if err := checkLayout(given); err != nil {
		return d, fmt.Errorf("%v: %w", given.Buffer, err)
	}
	if d.size == 0 {
		return p.describeEmptyBuffer(b)
	}
	return d, p.checkRoundedRange(b, given)
}

// describeEmptyBuffer never refers to the empty buffer itself. A descriptor's range cannot be zero, and even one byte
// would let the shader reach the buffer that the slice was cut from.
func (p *program) describeEmptyBuffer(b *layoutBinding) (descriptor, error) {
	if p.dev.Adapter().Has(gpu.FeatureNullDescriptor) {
		return nullBuffer, nil
	}
	if s := b.seesRounding(0, 4); s != nil {
		p.warnOnce(warning{kind: ErrBinding, binding: b}, "an empty buffer may not have a length of zero", func() error {
			return fmt.Errorf("%v asks for the length of %v; enable the feature %s, or pass the length in a push constant", s, b, gpu.FeatureNullDescriptor)
		})
	}
	placeholder, err := p.defaults.placeholderBuffer(p.dev)
	if err != nil {
		return descriptor{}, err
	}
	return descriptor{object: placeholder.Serial(), handle: uint64(placeholder.Handle), size: 1}, nil
}

// checkRoundedRange handles a buffer that AMD's drivers would show as longer than it is, because they round a range
// up to 4 bytes. After a whole buffer there is only padding, but after a slice there is other data to overwrite.
func (p *program) checkRoundedRange(b *layoutBinding, given *gpu.Binding) error {
	s := b.seesRounding(given.Size, gpu.AlignUp(given.Size, 4))
	if s == nil {
		return nil
	}
	describe := func() error {
		return fmt.Errorf("%w: %d bytes of %v are bound, which AMD's drivers round up to %d, and %v asks for its length; "+
			"bind a multiple of 4 bytes, or pass the length in a push constant", ErrBinding, given.Size, given.Buffer, gpu.AlignUp(given.Size, 4), s)
	}
	endsInsideParent := given.Offset+given.Size < given.Buffer.DataSize
	if endsInsideParent && (p.dev.Adapter().Quirks().RoundsBufferRanges || p.dev.Portable()) {
		return describe()
	}
	p.warnOnce(warning{kind: ErrBinding, binding: b}, "a shader sees a longer buffer on some GPUs", describe)
	return nil
}

// seesRounding returns a shader for which the block's runtime array has another length in a range of rounded bytes
// than in one of exact bytes, and which asks for that length. It returns nil if there is none.
func (b *layoutBinding) seesRounding(exact, rounded uint64) *stage {
	if exact == rounded {
		return nil
	}
	for _, use := range b.uses {
		if !use.QueriesLength || len(use.Block.Members) == 0 {
			continue
		}
		array := use.Block.Members[len(use.Block.Members)-1]
		length := func(size uint64) int { return max(int(size)-array.Offset, 0) / max(array.Type.Stride, 1) }
		if length(exact) != length(rounded) {
			return use.stage
		}
	}
	return nil
}

// checkUniform checks the start of a buffer against every declaration of the block.
func (b *layoutBinding) checkUniform(given *gpu.Binding) error {
	blockSize, stride := 1, int(given.Element.Size())
	for _, use := range b.uses {
		blockSize = max(blockSize, use.Block.Size())
	}
	shape := bufferShape{given.Element, min(int(given.Size), gpu.AlignUp(blockSize, stride)) / stride}
	if b.accepted[shape] {
		return nil
	}
	covering := shape.element
	if shape.length != 1 {
		covering = reflect.ArrayOf(shape.length, shape.element)
	}
	for _, use := range b.uses {
		if err := blocklayout.Check(covering, use.Block); err != nil {
			return err
		}
	}
	b.accepted[shape] = true
	return nil
}

// checkStorage accepts a buffer whose elements fit any one declaration, because shaders often declare a buffer
// several times to read it as several types.
func (b *layoutBinding) checkStorage(given *gpu.Binding) (err error) {
	for _, use := range b.uses {
		if size := use.Block.Size(); int(given.Size) < size {
			return fmt.Errorf("%w: it has %d bytes, and the block in %v has %d", ErrBinding, given.Size, use.stage, size)
		}
	}
	shape := bufferShape{element: given.Element}
	for i := 0; i < len(b.uses) && !b.accepted[shape]; i++ {
		err = blocklayout.CheckElements(given.Element, b.uses[i].Block)
		b.accepted[shape] = err == nil
	}
	return err
}
