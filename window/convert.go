//go:build cgo

package window

import (
	"embed"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

//go:embed glsl/*.spv
var compiled embed.FS

// converter turns any image into one that a blit shows in the right colours, in a format that every device can
// blit with a linear filter. What it holds is freed with the device.
type converter struct {
	dev             *vk.Device
	flat, converted *vk.Image
	programs        map[string]*pipeline.Compute
}

// conversionBlock is Conversion in glsl/convert.glsl.
type conversionBlock struct{ IsGrey, IsEncoded, WantsEncoded uint32 }

func shaderBool(b bool) uint32 {
	if b {
		return 1
	}
	return 0
}

// record returns the image to blit from. blitEncodes says that the swapchain has an sRGB format.
func (c *converter) record(cmd vk.Commands, image *vk.Image, blitEncodes bool) (_ *vk.Image, err error) {
	config := image.Config()
	if image, err = c.recordFirstLayer(cmd, image); err != nil {
		return nil, err
	}
	// Reading SRGBA8 decodes it, in a blit as in a shader.
	source, format := gpu.BindingOf(image).Image, config.Format
	suitsBlit := format == vk.RGBA8 && !blitEncodes || (format == vk.SRGBA8 || format == vk.RGBA16F) && blitEncodes
	if suitsBlit && source.Usage&raw.ImageUsageTransferSrcBit != 0 {
		return image, nil
	}
	if source.Usage&(raw.ImageUsageSampledBit|raw.ImageUsageTransferSrcBit) == raw.ImageUsageTransferSrcBit { // adopted, and no texture
		if image, err = c.recordCopy(cmd, image); err != nil {
			return nil, err
		}
	}
	program, err := c.programFor(source.Format.Numeric)
	if err != nil {
		return nil, err
	}
	if err := c.reshape(&c.converted, config, vk.RGBA16F); err != nil {
		return nil, err
	}
	const groupSize = 8
	return c.converted, program.RecordDispatch(cmd, pipeline.Grid{
		X: (config.Width + groupSize - 1) / groupSize, Y: (config.Height + groupSize - 1) / groupSize,
		Bind: pipeline.Bindings{"source": image, "converted": c.converted},
		Push: conversionBlock{shaderBool(format.Channels() == 1), shaderBool(source.Format.IsUnorm()), shaderBool(!blitEncodes)},
	})
}

// reshape makes *image a flat image of the size of like, unless it is one.
func (c *converter) reshape(image **vk.Image, like vk.ImageConfig, format vk.Format) (err error) {
	if (*image).Config() != (vk.ImageConfig{Width: like.Width, Height: like.Height, Depth: 1, Format: format}) {
		(*image).Close()
		*image, err = vk.NewImage(c.dev, like.Width, like.Height, format)
	}
	return err
}

// recordFirstLayer returns a flat image that has the first layer or slice of any image.
func (c *converter) recordFirstLayer(cmd vk.Commands, image *vk.Image) (*vk.Image, error) {
	switch image.Config().Kind {
	case vk.Flat:
		return image, nil
	case vk.Volume:
		return c.recordCopy(cmd, image)
	}
	return image.Layer(0)
}

// recordCopy copies the first layer or slice to an image of the converter's own.
func (c *converter) recordCopy(cmd vk.Commands, image *vk.Image) (*vk.Image, error) {
	config := image.Config()
	if err := c.reshape(&c.flat, config, config.Format); err != nil {
		return nil, err
	}
	return c.flat, c.flat.RecordCopy(cmd, [3]int{}, image, vk.Region{Width: config.Width, Height: config.Height})
}

func (c *converter) programFor(numeric gpu.Numeric) (*pipeline.Compute, error) {
	name := "floats.comp"
	if numeric == gpu.Uint {
		name = "integers.comp"
	}
	if c.programs[name] != nil {
		return c.programs[name], nil
	}
	library, err := shaders.Load(compiled)
	if err != nil {
		return nil, err
	}
	program, err := pipeline.NewCompute(c.dev, pipeline.ComputeConfig{Name: "window", Shaders: library, Shader: name})
	if c.programs == nil {
		c.programs = map[string]*pipeline.Compute{}
	}
	c.programs[name] = program
	return program, err
}
