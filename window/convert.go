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

// converter makes, of any image, one that a blit shows in the right colours. Every device can blit the formats
// that it gives, with a linear filter. What it holds is freed with the device.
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
	if config.Kind != vk.Flat {
		if image, err = c.recordFirstLayer(cmd, image); err != nil {
			return nil, err
		}
	}
	// Reading SRGBA8 decodes it, in a blit as in a shader.
	format := config.Format
	if format == vk.RGBA8 && !blitEncodes || (format == vk.SRGBA8 || format == vk.RGBA16F) && blitEncodes {
		return image, nil
	}
	program, err := c.programFor(format)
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
		Push: conversionBlock{shaderBool(format.Channels() == 1), shaderBool(format == vk.RGBA8 || format == vk.R8), shaderBool(!blitEncodes)},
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

func (c *converter) recordFirstLayer(cmd vk.Commands, image *vk.Image) (*vk.Image, error) {
	config := image.Config()
	if err := c.reshape(&c.flat, config, config.Format); err != nil {
		return nil, err
	}
	buffer, err := cmd.Handle()
	if err != nil {
		return nil, err
	}
	from, _ := image.Handle()
	to, _ := c.flat.Handle()
	(*gpu.Device)(c.dev).VK().CmdCopyImage(buffer, from, raw.ImageLayoutGeneral, to, raw.ImageLayoutGeneral, 1, &raw.ImageCopy{
		SrcSubresource: firstLayer, DstSubresource: firstLayer,
		Extent: raw.Extent3D{Width: uint32(config.Width), Height: uint32(config.Height), Depth: 1},
	})
	return c.flat, nil
}

func (c *converter) programFor(format vk.Format) (*pipeline.Compute, error) {
	name := "floats.comp"
	if format == vk.R32U {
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
