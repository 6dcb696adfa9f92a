package pipeline

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/shader/spirv"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// imageShape is SPIR-V's Dim, and whether the image is arrayed.
type imageShape struct {
	dim     uint32
	arrayed bool
}

var (
	viewShapes = map[raw.ImageViewType]imageShape{
		raw.ImageViewType2D: {1, false}, raw.ImageViewType2DArray: {1, true}, raw.ImageViewType3D: {2, false},
		raw.ImageViewTypeCube: {3, false}, raw.ImageViewTypeCubeArray: {3, true},
	}
	dimNames       = map[uint32]string{0: "1D", 1: "2D", 2: "3D", 3: "cube"}
	componentKinds = map[gpu.Numeric]spirv.TypeKind{gpu.Float: spirv.Float, gpu.Uint: spirv.Uint, gpu.Sint: spirv.Int}
)

func (s imageShape) String() string {
	if s.arrayed {
		return "layered " + dimNames[s.dim]
	}
	return dimNames[s.dim]
}

func describeImage(r *gpu.Recording, b *layoutBinding, image *gpu.Image) (descriptor, error) {
	if err := image.UsableOn(r.Device()); err != nil {
		return descriptor{}, err
	}
	storage := b.kind == spirv.KindStorageImage
	usageErr := r.BindImage(image, storage)
	// Where the format is the obstacle, creating the image with other usage would not help.
	lacksStorage := storage && image.Features&raw.FormatFeatureStorageImageBit == 0
	if lacksStorage && (image.Format.GLSL == "" || !errors.Is(usageErr, vk.ErrInvalid)) {
		return descriptor{}, fmt.Errorf("%w: %v is %s, which %s has only for textures; sample it, or choose another format",
			ErrFormat, image, image.Format.Name, r.Device().Adapter().Name)
	}
	if err := b.checkDeclarations(func(use declaration) error { return checkImage(image, use) }); err != nil {
		return descriptor{}, err
	}
	return descriptor{object: image.Serial(), handle: uint64(image.ViewHandle), layout: image.ShaderLayout}, usageErr
}

// describeTexture gives an image with no sampler a default one, which interpolates if the format allows that.
func (p *program) describeTexture(r *gpu.Recording, b *layoutBinding, image *gpu.Image, sampler *gpu.Sampler) (descriptor, error) {
	d, err := describeImage(r, b, image)
	filters := image.Features&raw.FormatFeatureSampledImageFilterLinearBit != 0
	if err == nil && sampler == nil {
		sampler, err = p.defaults.sampler(p.dev, filters)
	}
	if err != nil {
		return d, err
	}
	if sampler.Linear && !filters {
		err = fmt.Errorf("%w: %s cannot interpolate %s; use a sampler with Nearest", ErrFormat, p.dev.Adapter().Name, image.Format.Name)
	}
	d.samplerObject, d.sampler = sampler.Serial(), sampler.Handle
	return d, cmp.Or(sampler.UsableOn(p.dev), err)
}

func describeTexelBuffer(dev *gpu.Device, b *layoutBinding, texels *gpu.TexelBuffer) (descriptor, error) {
	if err := texels.Check(dev, b.kind == spirv.KindStorageTexelBuffer); err != nil {
		return descriptor{}, err
	}
	err := b.checkDeclarations(func(use declaration) error { return checkFormat(texels.Object, &texels.Format, use) })
	return descriptor{object: texels.Serial(), handle: uint64(texels.Handle)}, err
}

// checkDeclarations checks an image or a texel buffer against each shader's declaration of the binding. Shaders may
// declare an array several times, to read different elements in different ways, so there one that fits is enough.
func (b *layoutBinding) checkDeclarations(check func(declaration) error) (firstErr error) {
	for _, use := range b.uses {
		if use.Kind == spirv.KindSampler {
			continue
		}
		err := check(use)
		if err == nil && b.isArray {
			return nil
		}
		firstErr = cmp.Or(firstErr, err)
	}
	return firstErr
}

func checkImage(image *gpu.Image, use declaration) error {
	if shape, wanted := viewShapes[image.View], (imageShape{use.Image.Dim, use.Image.Arrayed}); shape != wanted {
		return fmt.Errorf("%w: %v is %v, and %v declares a %v one; see vk.ImageKind", ErrBinding, image, shape, use.stage, wanted)
	}
	return checkFormat(image.Object, &image.Format, use)
}

func checkFormat(owner *gpu.Object, format *gpu.Format, use declaration) error {
	wanted := &use.Image
	storage := use.Kind == spirv.KindStorageImage || use.Kind == spirv.KindStorageTexelBuffer
	if storage && wanted.Format != "" && wanted.Format != format.GLSL {
		return fmt.Errorf("%w: %v is %s (%s), and %v declares %s; change one of them",
			ErrFormat, owner, format.Name, cmp.Or(format.GLSL, "no qualifier in GLSL"), use.stage, wanted.Format)
	}
	if wanted.Sampled != nil && wanted.Sampled.Kind != componentKinds[format.Numeric] {
		return fmt.Errorf("%w: %v is %s, and %v reads it as %v; in GLSL, the type's prefix is u for unsigned integers, i for signed ones, and none for the rest",
			ErrFormat, owner, format.Name, use.stage, wanted.Sampled)
	}
	return nil
}
