package picture

import (
	"image"
	"image/color"
	"image/draw"
)

// toNRGBA keeps the colour of transparent pixels, which filtering and opaque materials both show.
func toNRGBA(img image.Image, studioRange bool) *image.NRGBA {
	b := img.Bounds()
	if b.Min == (image.Point{}) {
		switch img := img.(type) {
		case *image.NRGBA:
			return img
		case *image.RGBA:
			if img.Opaque() {
				return (*image.NRGBA)(img)
			}
		}
	}
	out := image.NewNRGBA(image.Rect(0, 0, b.Dx(), b.Dy()))
	switch img := img.(type) {
	case *image.YCbCr:
		drawYCbCr(out, img, studioRange)
	case *image.NYCbCrA:
		drawYCbCr(out, &img.YCbCr, studioRange)
		for y := range b.Dy() {
			for x, a := range img.A[y*img.AStride:][:b.Dx()] {
				out.Pix[y*out.Stride+4*x+3] = a
			}
		}
	case *image.Gray, *image.Gray16, *image.CMYK:
		draw.Draw((*image.RGBA)(out), out.Rect, img, b.Min, draw.Src)
	case *image.NRGBA64:
		fill(out, func(x, y int) color.NRGBA {
			c := img.NRGBA64At(b.Min.X+x, b.Min.Y+y)
			return color.NRGBA{R: uint8(c.R >> 8), G: uint8(c.G >> 8), B: uint8(c.B >> 8), A: uint8(c.A >> 8)}
		})
	default:
		fill(out, func(x, y int) color.NRGBA {
			c, _ := color.NRGBAModel.Convert(img.At(b.Min.X+x, b.Min.Y+y)).(color.NRGBA)
			return c
		})
	}
	return out
}

// drawYCbCr first stretches the studio range of lossy WebP, which package image would read as the
// full range of JPEG, and so turn black and white into greys. It writes to img.
func drawYCbCr(out *image.NRGBA, img *image.YCbCr, studioRange bool) {
	if studioRange {
		stretch(img.Y, 16, 0, 219)
		stretch(img.Cb, 128, 128, 224)
		stretch(img.Cr, 128, 128, 224)
	}
	draw.Draw((*image.RGBA)(out), out.Rect, img, img.Rect.Min, draw.Src)
}

func stretch(plane []byte, from, to, span float64) {
	var table [256]byte
	for v := range table {
		table[v] = byte(min(max((float64(v)-from)*255/span+to+0.5, 0), 255))
	}
	for i, v := range plane {
		plane[i] = table[v]
	}
}

func fill(img *image.NRGBA, pixel func(x, y int) color.NRGBA) {
	for y := range img.Rect.Dy() {
		for x := range img.Rect.Dx() {
			img.SetNRGBA(x, y, pixel(x, y))
		}
	}
}
