package picture

import (
	"image"
	"image/color"
	"slices"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// Channel is one number for each pixel of an image. With no image, it is 255 everywhere.
type Channel struct {
	Image *image.NRGBA
	Name  byte // r, g, b, m for alpha, and anything else for luminance
}

// at samples the nearest pixel to (x, y) of an image of the given size.
func (c Channel) at(x, y int, size image.Point) uint8 {
	if c.Image == nil {
		return 0xff
	}
	p := c.Image.NRGBAAt((2*x+1)*c.Image.Rect.Dx()/(2*size.X), (2*y+1)*c.Image.Rect.Dy()/(2*size.Y))
	switch c.Name {
	case 'r':
		return p.R
	case 'g':
		return p.G
	case 'b':
		return p.B
	case 'm':
		return p.A
	}
	return uint8((54*uint32(p.R) + 183*uint32(p.G) + 19*uint32(p.B)) >> 8) //nolint:gosec // The weights add up to 256.
}

// PackedSize returns the size of the result of Pack.
func PackedSize(channels [4]Channel) (size image.Point) {
	for _, c := range channels {
		if c.Image != nil {
			size = image.Pt(max(size.X, c.Image.Rect.Dx()), max(size.Y, c.Image.Rect.Dy()))
		}
	}
	return size
}

// Pack makes an image of four channels.
func Pack(c [4]Channel) *image.NRGBA {
	size := PackedSize(c)
	out := image.NewNRGBA(image.Rectangle{Max: size})
	fill(out, func(x, y int) color.NRGBA {
		return color.NRGBA{R: c[0].at(x, y, size), G: c[1].at(x, y, size), B: c[2].at(x, y, size), A: c[3].at(x, y, size)}
	})
	return out
}

// IsNormalMap reports whether img is mostly the blue of tangent-space normals.
func IsNormalMap(img *image.NRGBA) bool {
	const samples = 32
	blue := 0
	for i := range samples * samples {
		p := img.NRGBAAt(i%samples*img.Rect.Dx()/samples, i/samples*img.Rect.Dy()/samples)
		if int(p.B) > int(min(p.R, p.G))+32 {
			blue++
		}
	}
	return 2*blue > samples*samples
}

// Normals turns a tiling height map into a normal map. Files do not say how high white is, so it
// is taken as a hundredth of the map's width.
func Normals(height Channel) *image.NRGBA {
	size := height.Image.Rect.Size()
	at := func(x, y int) float64 { return float64(height.at((x+size.X)%size.X, (y+size.Y)%size.Y, size)) }
	slope := float64(size.X) / 100 / 255 / 2
	encode := func(v float64) uint8 { return uint8(v*127.5 + 128) }
	out := image.NewNRGBA(image.Rectangle{Max: size})
	fill(out, func(x, y int) color.NRGBA {
		n := geom.Vec{X: (at(x-1, y) - at(x+1, y)) * slope, Y: (at(x, y+1) - at(x, y-1)) * slope, Z: 1}.Unit()
		return color.NRGBA{R: encode(n.X), G: encode(n.Y), B: encode(n.Z), A: 0xff}
	})
	return out
}

// Roughness returns a metallic-roughness map with 1 - factor * glossiness in green, where the
// glossiness is the alpha of img.
func Roughness(img *image.NRGBA, factor float32) *image.NRGBA {
	out := image.NewNRGBA(image.Rectangle{Max: img.Rect.Size()})
	fill(out, func(x, y int) color.NRGBA {
		return color.NRGBA{G: uint8(255.5 - factor*float32(img.Pix[y*img.Stride+4*x+3])), A: 0xff}
	})
	return out
}

// Over returns the opaque image of img on top of a linear colour. It blends in linear light.
func Over(img *image.NRGBA, backdrop [3]float32) *image.NRGBA {
	// levels[i] is the linear value from which a colour is nearer to byte i+1 than to byte i.
	var levels [255]float32
	for i := range levels {
		levels[i] = trimesh.DecodeSRGB((float32(i) + 0.5) / 255)
	}
	out := image.NewNRGBA(image.Rectangle{Max: img.Rect.Size()})
	fill(out, func(x, y int) color.NRGBA {
		p := img.NRGBAAt(x, y)
		if p.A == 0xff {
			return p
		}
		top, alpha := trimesh.FromSRGB(p.R, p.G, p.B), float32(p.A)/0xff
		blend := func(k int) uint8 {
			level, _ := slices.BinarySearch(levels[:], top[k]*alpha+backdrop[k]*(1-alpha))
			return uint8(level)
		}
		return color.NRGBA{R: blend(0), G: blend(1), B: blend(2), A: 0xff}
	})
	return out
}
