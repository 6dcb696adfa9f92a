package pipeline

import (
	"fmt"
	"reflect"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/shader/blocklayout"
	"github.com/vkrt/vkrt/internal/shader/spirv"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

func describeBuffer(dev *gpu.Device, s *slot, given *gpu.Binding) (descriptor, error) {
	if err := given.Buffer.UsableOn(dev); err != nil {
		return descriptor{}, err
	}
	d := descriptor{object: given.Buffer.Serial(), handle: uint64(given.Buffer.Handle), offset: given.Offset, size: given.Size}
	limits := &dev.Adapter().Properties.Limits
	alignment, check := limits.MinStorageBufferOffsetAlignment, s.checkStorage
	if s.kind == spirv.KindUniformBuffer {
		// The block fits in the limit, so nothing that the shader reads is cut off.
		alignment, check, d.size = limits.MinUniformBufferOffsetAlignment, s.checkUniform, min(d.size, uint64(limits.MaxUniformBufferRange))
	}
	switch {
	case d.size == 0:
		// A range cannot be empty, and one byte holds no element.
		d.offset, d.size = 0, 1
	case d.offset%uint64(alignment) != 0:
		return d, fmt.Errorf("%w: the slice of %v starts at byte %d, and %s binds only at multiples of %d; see Limits.BindAlignment",
			ErrBinding, given.Buffer, d.offset, dev.Adapter().Name, alignment)
	case d.size > uint64(limits.MaxStorageBufferRange):
		return d, fmt.Errorf("%w: %v has %d bytes, and %s binds at most %d; bind a Slice, or pass its Address",
			vk.ErrLimit, given.Buffer, d.size, dev.Adapter().Name, limits.MaxStorageBufferRange)
	}
	if err := check(given); err != nil {
		return d, fmt.Errorf("%v: %w", given.Buffer, err)
	}
	return d, nil
}

// checkUniform holds the start of a buffer to every declaration of the block.
func (s *slot) checkUniform(given *gpu.Binding) error {
	blockSize, stride := 1, int(given.Element.Size())
	for _, use := range s.uses {
		blockSize = max(blockSize, use.Block.Size())
	}
	shape := bufferShape{given.Element, min(int(given.Size), gpu.AlignUp(blockSize, stride)) / stride}
	if s.accepted[shape] {
		return nil
	}
	covering := shape.element
	if shape.length != 1 {
		covering = reflect.ArrayOf(shape.length, shape.element)
	}
	for _, use := range s.uses {
		if err := blocklayout.Check(covering, use.Block); err != nil {
			return err
		}
	}
	s.accepted[shape] = true
	return nil
}

// checkStorage is content if one declaration fits the elements, as shaders alias a buffer on purpose.
func (s *slot) checkStorage(given *gpu.Binding) (err error) {
	for _, use := range s.uses {
		if size := use.Block.Size(); int(given.Size) < size {
			return fmt.Errorf("%w: it has %d bytes, and the block in %v has %d", ErrBinding, given.Size, use.stage, size)
		}
	}
	shape := bufferShape{element: given.Element}
	for i := 0; i < len(s.uses) && !s.accepted[shape]; i++ {
		err = blocklayout.CheckElements(given.Element, s.uses[i].Block)
		s.accepted[shape] = err == nil
	}
	return err
}

// imageShape is SPIR-V's Dim, and whether the image is arrayed.
type imageShape struct {
	dim     uint32
	arrayed bool
}

var (
	viewShapes = map[raw.ImageViewType]imageShape{
		raw.ImageViewType2D: {1, false}, raw.ImageViewType2DArray: {1, true}, raw.ImageViewType3D: {2, false}, raw.ImageViewTypeCube: {3, false},
	}
	dimNames = map[uint32]string{0: "1D", 1: "2D", 2: "3D", 3: "cube"}
)

func (s imageShape) String() string {
	if s.arrayed {
		return "layered " + dimNames[s.dim]
	}
	return dimNames[s.dim]
}

func describeImage(dev *gpu.Device, s *slot, image *gpu.Image) (descriptor, error) {
	if err := image.UsableOn(dev); err != nil {
		return descriptor{}, err
	}
	if s.kind == spirv.KindStorageImage && image.Features&raw.FormatFeatureStorageImageBit == 0 {
		return descriptor{}, fmt.Errorf("%w: %v is %s, which %s has only for textures", ErrFormat, image, image.Format.Name, dev.Adapter().Name)
	}
	// Declarations may alias an array to view its elements in several ways, so one that fits is enough there.
	var firstErr error
	fits := false
	for _, use := range s.uses {
		if use.Kind == spirv.KindSampler {
			continue
		}
		if err := checkImage(image, use); err == nil {
			fits = true
		} else if firstErr == nil {
			firstErr = err
		}
	}
	if fits && s.isArray {
		firstErr = nil
	}
	return descriptor{object: image.Serial(), handle: uint64(image.ViewHandle)}, firstErr
}

func checkImage(image *gpu.Image, use declaration) error {
	wanted, format := &use.Image, &image.Format
	if shape, wantedShape := viewShapes[image.View], (imageShape{wanted.Dim, wanted.Arrayed}); shape != wantedShape {
		return fmt.Errorf("%w: %v is %v, and %v declares a %v one; see vk.ImageKind", ErrBinding, image, shape, use.stage, wantedShape)
	}
	if use.Kind == spirv.KindStorageImage && wanted.Format != "" && wanted.Format != format.GLSL {
		return fmt.Errorf("%w: %v is %s (%s), and %v declares %s; change one of them",
			ErrFormat, image, format.Name, format.GLSL, use.stage, wanted.Format)
	}
	component := spirv.Float
	if format.Integer {
		component = spirv.Uint
	}
	if wanted.Sampled != nil && wanted.Sampled.Kind != component {
		return fmt.Errorf("%w: %v is %s, and %v reads it as %v", ErrFormat, image, format.Name, use.stage, wanted.Sampled)
	}
	return nil
}
