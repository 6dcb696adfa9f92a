package shadows

import (
	"context"

	"github.com/vkrt/vkrt/vk"
)

// film holds the images of glsl/camera.rgen.
type film struct{ mean, centres, display *vk.Image }

func newFilm(dev *vk.Device, width, height int) (*film, error) {
	f := new(film)
	var err error
	if f.mean, err = vk.NewImage(dev, width, height, vk.RGBA32F); err == nil {
		f.centres, err = vk.NewImage(dev, width, height, vk.RGBA8)
	}
	if err == nil {
		f.display, err = vk.NewImage(dev, width, height, vk.RGBA8)
	}
	if err != nil {
		f.close()
		return nil, err
	}
	return f, nil
}

func (f *film) close() {
	if f != nil {
		f.mean.Close()
		f.centres.Close()
		f.display.Close()
	}
}

// read returns the colours, with an alpha of 1 where there is a sample.
func (f *film) read(ctx context.Context) ([][4]float32, error) {
	values, err := f.mean.ReadFloats(ctx)
	pixels := make([][4]float32, len(values)/4)
	for i := range pixels {
		pixels[i] = [4]float32(values[4*i:])
		pixels[i][3] = min(pixels[i][3], 1)
	}
	return pixels, err
}
