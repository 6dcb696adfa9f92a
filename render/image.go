package render

import (
	"errors"
	"fmt"
	"image"
	"image/color"
	"math"

	"github.com/vkrt/vkrt/internal/format/imagefile"
	"github.com/vkrt/vkrt/internal/geom"
)

// ErrNoOutput means that an image does not hold the output that was asked of it.
var ErrNoOutput = errors.New("no such output")

// Image is a finished or interrupted render. It is plain data, and needs no device.
// Pixel (x, y) is element y*Width+x of each slice, with the top row first.
type Image struct {
	Width, Height int

	// Samples is the number of paths traced for each pixel. After an interruption some may have one
	// more; if it is zero, the rest are black and transparent. With [Options.Noise] it is the number
	// that the noisiest pixels have.
	Samples int
	// SampleCounts is the number of paths of each pixel. It is nil without [Options.Noise].
	SampleCounts []int32

	// Color is linear radiance and coverage, before exposure. The radiance is premultiplied, so
	// the images of several jobs can be averaged element by element.
	Color [][4]float32

	// These four are nil without [Options.Guides]. They describe the first surface that the camera sees.
	Albedo   [][3]float32 // base colour, averaged as Color is; zero for the background
	Normal   [][3]float32 // shading normal in world space, on the camera's side, averaged likewise
	Depth    []float32    // along the camera's axis, at the pixel's center; zero for the background
	Instance []int32      // index in Scene.Instances, then on through Scene.Spheres; -1 for background and ground

	// StudioAdded says that [Options.StudioIfDark] found the scene dark.
	StudioAdded bool

	// Exposure and Tonemap start as in [Options], and can be changed before saving.
	Exposure float32
	Tonemap  Tonemap
}

// Output is one of the pictures in an [Image].
type Output uint8

// The outputs. PFM and OpenEXR files hold the values of the [Image] fields; what PNG and JPEG hold is said here.
const (
	Color      Output = iota // exposed, tonemapped and sRGB-encoded
	Albedo                   // sRGB-encoded
	Normal                   // each of -1 to 1 as 0 to 255
	Depth                    // grey, from white at the nearest to dark at the farthest; background black
	InstanceID               // the 24-bit colour (id+1) * 0x9e3779 modulo 1<<24; background black
)

// String returns "color", "albedo", "normal", "depth" or "instance".
func (o Output) String() string {
	if o > InstanceID {
		return fmt.Sprintf("Output(%d)", uint8(o))
	}
	return [...]string{"color", "albedo", "normal", "depth", "instance"}[o]
}

// CheckOutput reports whether an image could be saved at path, so that a long render is not wasted.
func CheckOutput(path string) error { return imagefile.Check(path) }

// Save writes the [Color] output. See [Image.SaveOutput].
func (m *Image) Save(path string) error { return m.SaveOutput(Color, path) }

// SaveOutput replaces the file at path atomically. The extension picks the format: .png, .jpg, or
// the linear .pfm and .exr, in which colour is exposed but not tonemapped. PNG and OpenEXR keep alpha.
func (m *Image) SaveOutput(output Output, path string) error {
	if !m.has(output) {
		return fmt.Errorf("save %s: %w: the image has no %v; all but color need Options.Guides", path, ErrNoOutput, output)
	}
	if imagefile.IsLinear(path) {
		return imagefile.SaveFloat(path, m.linear(output))
	}
	return imagefile.Save(path, m.encoded(output))
}

// NRGBA returns the [Color] output as a PNG would hold it. It is empty if Color does not fit the size.
func (m *Image) NRGBA() *image.NRGBA {
	if !m.has(Color) {
		return &image.NRGBA{}
	}
	return m.encoded(Color)
}

func (m *Image) has(output Output) bool {
	if m == nil || output > InstanceID || m.Width <= 0 || m.Height <= 0 {
		return false
	}
	n := [...]int{len(m.Color), len(m.Albedo), len(m.Normal), len(m.Depth), len(m.Instance)}[output]
	return n%m.Width == 0 && n/m.Width == m.Height
}

// straight returns a pixel's radiance times gain, with its coverage divided out.
func straight(p [4]float32, gain float64) geom.Vec {
	if p[3] <= 0 {
		return geom.Vec{}
	}
	return geom.VecOf([3]float32(p[:3])).Scale(gain / float64(p[3]))
}

func (m *Image) linear(output Output) *imagefile.Float {
	f := &imagefile.Float{Width: m.Width, Height: m.Height, Channels: [...]int{4, 3, 3, 1, 1}[output]}
	f.Pix = make([]float32, 0, m.Width*m.Height*f.Channels)
	gain := math.Exp2(float64(m.Exposure))
	for i := range m.Width * m.Height {
		switch output {
		case Color:
			for _, c := range straight(m.Color[i], gain).Array() {
				f.Pix = append(f.Pix, float32(min(c, math.MaxFloat32)))
			}
			f.Pix = append(f.Pix, m.Color[i][3])
		case Albedo:
			f.Pix = append(f.Pix, m.Albedo[i][:]...)
		case Normal:
			f.Pix = append(f.Pix, m.Normal[i][:]...)
		case Depth:
			f.Pix = append(f.Pix, m.Depth[i])
		case InstanceID:
			f.Pix = append(f.Pix, float32(m.Instance[i]))
		}
	}
	return f
}

func (m *Image) encoded(output Output) *image.NRGBA {
	picture := image.NewNRGBA(image.Rect(0, 0, m.Width, m.Height))
	encode := m.encoder(output)
	for i := range m.Width * m.Height {
		c := encode(i)
		*(*[4]uint8)(picture.Pix[4*i:]) = [4]uint8{c.R, c.G, c.B, c.A}
	}
	return picture
}

func (m *Image) encoder(output Output) func(pixel int) color.NRGBA {
	switch output {
	case Albedo:
		return func(i int) color.NRGBA { return encodeSRGB(m.Albedo[i], 1) }
	case Normal:
		return func(i int) color.NRGBA {
			n := m.Normal[i]
			return color.NRGBA{toByte((n[0] + 1) / 2), toByte((n[1] + 1) / 2), toByte((n[2] + 1) / 2), 255}
		}
	case Depth:
		return m.depthEncoder()
	case InstanceID:
		return func(i int) color.NRGBA {
			rgb := uint32(m.Instance[i]+1) * 0x9e3779
			return color.NRGBA{uint8(rgb >> 16), uint8(rgb >> 8), uint8(rgb), 255}
		}
	default:
		gain := math.Exp2(float64(m.Exposure))
		return func(i int) color.NRGBA {
			return encodeSRGB(m.Tonemap.apply(straight(m.Color[i], gain)).Float32(), m.Color[i][3])
		}
	}
}

// depthEncoder spreads the inverse depth over the greys, so that a far floor leaves some for the model.
func (m *Image) depthEncoder() func(pixel int) color.NRGBA {
	nearest, farthest := float32(math.MaxFloat32), float32(0)
	for _, d := range m.Depth {
		if d > 0 {
			nearest, farthest = min(nearest, d), max(farthest, d)
		}
	}
	return func(i int) color.NRGBA {
		var grey uint8
		if d := m.Depth[i]; d > 0 {
			grey = toByte(1 - 0.85*(1-nearest/d)/max(1-nearest/farthest, 1e-4))
		}
		return color.NRGBA{grey, grey, grey, 255}
	}
}

func encodeSRGB(c [3]float32, alpha float32) color.NRGBA {
	return color.NRGBA{imagefile.EncodeSRGB(c[0]), imagefile.EncodeSRGB(c[1]), imagefile.EncodeSRGB(c[2]), toByte(alpha)}
}

func toByte(x float32) uint8 { return uint8(min(max(x, 0), 1)*255 + 0.5) }
