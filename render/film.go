package render

import (
	"context"
	"unsafe"

	"github.com/vkrt/vkrt/vk"
)

// film is the images of one size that samples gather in.
type film struct {
	resources
	width, height int
	guides        bool

	color, albedoDepth, normalInstance *vk.Image
	display                            *vk.Image // nil until it is asked for
}

func newFilm(dev *vk.Device, width, height int, guides bool) (*film, error) {
	f := &film{resources: resources{dev: dev}, width: width, height: height, guides: guides}
	f.color = f.newFloatImage(width, height)
	f.albedoDepth, f.normalInstance = f.color, f.color // bound, and never touched
	if guides {
		f.albedoDepth, f.normalInstance = f.newFloatImage(width, height), f.newFloatImage(width, height)
	}
	if f.err != nil {
		f.close()
		return nil, f.err
	}
	return f, nil
}

func (f *film) recordClear(cmd vk.Commands) error {
	if f.guides {
		if err := f.albedoDepth.RecordClear(cmd, [4]float32{}); err != nil {
			return err
		}
		if err := f.normalInstance.RecordClear(cmd, [4]float32{3: -1}); err != nil {
			return err
		}
	}
	return f.color.RecordClear(cmd, [4]float32{})
}

func (f *film) displayImage() (*vk.Image, error) {
	if f.display == nil {
		display, err := vk.NewImage(f.dev, f.width, f.height, vk.RGBA8)
		if err != nil {
			return nil, err
		}
		f.display, f.owned = display, append(f.owned, display)
	}
	return f.display, nil
}

func (f *film) read(ctx context.Context) (*Image, error) {
	m := &Image{Width: f.width, Height: f.height}
	var err error
	if m.Color, err = readTexels(ctx, f.color); err != nil || !f.guides {
		return m, err
	}
	albedoDepth, err := readTexels(ctx, f.albedoDepth)
	if err != nil {
		return nil, err
	}
	normalInstance, err := readTexels(ctx, f.normalInstance)
	if err != nil {
		return nil, err
	}
	n := len(m.Color)
	m.Albedo, m.Normal, m.Depth, m.Instance = make([][3]float32, n), make([][3]float32, n), make([]float32, n), make([]int32, n)
	for i := range n {
		m.Albedo[i], m.Depth[i] = [3]float32(albedoDepth[i][:3]), albedoDepth[i][3]
		m.Normal[i], m.Instance[i] = [3]float32(normalInstance[i][:3]), int32(normalInstance[i][3])
	}
	return m, nil
}

func readTexels(ctx context.Context, image *vk.Image) ([][4]float32, error) {
	size := image.Config()
	texels := make([][4]float32, size.Width*size.Height)
	// Sound because the texels hold no pointers, any bits are a float32, and the view is exactly as long.
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(&texels[0])), len(texels)*int(unsafe.Sizeof(texels[0])))
	return texels, image.ReadBytes(ctx, bytes)
}
