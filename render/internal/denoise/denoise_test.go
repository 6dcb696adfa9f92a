package denoise_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/render/internal/denoise"
	"github.com/vkrt/vkrt/vk"
)

// surface is what a pixel of a made-up grey image shows. Its true colour is albedo times lighting.
type surface struct{ albedo, lighting, tilt, depth, alpha float64 }

func plain(int, int) surface { return surface{albedo: 0.5, lighting: 1, depth: 3, alpha: 1} }

// picture is a made-up render, whose converged image is known.
type picture struct {
	width, height         int
	truth                 []float64
	color, albedo, normal [][4]float32
	stats                 []denoise.Stats
}

// noisy draws samples that are uniform between zero and twice the truth, for each pixel from a seed of its own.
func noisy(width, height, samples int, at func(x, y int) surface) *picture {
	p := &picture{width: width, height: height}
	for i := range width * height {
		s, random := at(i%width, i/width), rand.New(rand.NewPCG(uint64(i), 1))
		truth := s.albedo * s.lighting * s.alpha
		var sum, squares float64
		for range samples {
			sample := 2 * truth * random.Float64()
			sum, squares = sum+sample, squares+sample*sample
		}
		mean, albedo := float32(sum/float64(samples)), float32(s.albedo*s.alpha)
		p.truth = append(p.truth, truth)
		p.color = append(p.color, [4]float32{mean, mean, mean, float32(s.alpha)})
		p.albedo = append(p.albedo, [4]float32{albedo, albedo, albedo, float32(s.depth)})
		p.normal = append(p.normal, [4]float32{float32(math.Sin(s.tilt)), 0, float32(math.Cos(s.tilt))})
		p.stats = append(p.stats, denoise.Stats{M2: float32(squares - sum*sum/float64(samples)), Samples: uint32(samples)})
	}
	return p
}

func upload[T any](t *testing.T, dev *vk.Device, data []T) *vk.Buffer[T] {
	t.Helper()
	buffer := must.Get(vk.NewBufferFrom(dev, data))(t)
	t.Cleanup(buffer.Close)
	return buffer
}

func (p *picture) filtered(t *testing.T, dev *vk.Device, d *denoise.Denoiser) [][4]float32 {
	t.Helper()
	result := make([][4]float32, len(p.color))
	frame := denoise.Frame{
		Width: p.width, Height: p.height, Out: upload(t, dev, result),
		Color: upload(t, dev, p.color), Albedo: upload(t, dev, p.albedo), Normal: upload(t, dev, p.normal), Stats: upload(t, dev, p.stats),
	}
	must.Succeed(t, d.Run(t.Context(), frame))
	must.Succeed(t, frame.Out.Read(t.Context(), 0, result))
	return result
}

// rmsError is over the columns from first up to end.
func (p *picture) rmsError(pixels [][4]float32, first, end int) float64 {
	var sum float64
	for i, pixel := range pixels {
		if x := i % p.width; first <= x && x < end {
			sum += math.Pow(float64(pixel[0])-p.truth[i], 2)
		}
	}
	return math.Sqrt(sum / float64(p.height*(end-first)))
}

// splitAt30 changes the surface to the right of column 30.
func splitAt30(change func(*surface)) func(x, y int) surface {
	return func(x, y int) surface {
		s := plain(x, y)
		if x >= 30 {
			change(&s)
		}
		return s
	}
}

func TestDenoiser(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		d := must.Get(denoise.New(dev))(t)
		defer d.Close()
		for name, test := range map[string]func(*testing.T, *vk.Device, *denoise.Denoiser){
			"noise goes and detail stays": noiseGoesAndDetailStays,
			"it converges":                convergesToTheUnfilteredImage,
			"clean pixels stay clean":     cleanPixelsStayClean,
			"alpha is kept":               alphaIsKept,
			"its reach is Radius":         reachIsRadius,
			"extreme values stay finite":  extremeValuesStayFinite,
		} {
			t.Run(name, func(t *testing.T) { test(t, dev, d) })
		}
	})
}

func noiseGoesAndDetailStays(t *testing.T, dev *vk.Device, d *denoise.Denoiser) {
	checks := func(x, y int) surface {
		s := plain(x, y)
		s.albedo = []float64{0.4, 0.55}[(x+y)%2]
		return s
	}
	for name, c := range map[string]struct {
		at      func(x, y int) surface
		samples int
	}{
		"one sample":             {plain, 1},
		"a texture of one pixel": {checks, 4},
		"a crease":               {splitAt30(func(s *surface) { s.tilt, s.lighting = 1.2, 0.6 }), 4},
		"a step in depth":        {splitAt30(func(s *surface) { s.depth, s.lighting = 4, 0.6 }), 4},
		"a lamp":                 {splitAt30(func(s *surface) { s.albedo = 1.2 }), 4},
		"a hard shadow":          {splitAt30(func(s *surface) { s.lighting = 0.1 }), 64},
	} {
		p := noisy(61, 45, c.samples, c.at)
		result := p.filtered(t, dev, d)
		for _, columns := range [][2]int{{0, 61}, {28, 32}} {
			before, after := p.rmsError(p.color, columns[0], columns[1]), p.rmsError(result, columns[0], columns[1])
			if !(after < 0.55*before) {
				t.Errorf("%s: the error in columns %v goes from %.4f to %.4f", name, columns, before, after)
			}
		}
	}
}

// The lighting has detail that no guide shows, as a caustic does.
func convergesToTheUnfilteredImage(t *testing.T, dev *vk.Device, d *denoise.Denoiser) {
	previous := math.Inf(1)
	for _, samples := range []int{16, 256, 4096} {
		p := noisy(32, 24, samples, func(x, y int) surface {
			s := plain(x, y)
			s.lighting = 1 + 0.5*math.Sin(1.3*float64(x))*math.Sin(0.9*float64(y))
			return s
		})
		after := p.rmsError(p.filtered(t, dev, d), 0, 32)
		if !(after < 0.4*previous) {
			t.Errorf("the error is %.5f at %d samples, and %.5f at a sixteenth of them", after, samples, previous)
		}
		previous = after
	}
}

// The right half has no noise, and no guide tells it from the left.
func cleanPixelsStayClean(t *testing.T, dev *vk.Device, d *denoise.Denoiser) {
	p := noisy(61, 9, 4, plain)
	for i := range p.color {
		if i%p.width >= 30 {
			p.color[i], p.truth[i], p.stats[i].M2 = [4]float32{0.625, 0.625, 0.625, 1}, 0.625, 0
		}
	}
	if got := p.rmsError(p.filtered(t, dev, d), 32, 61); got > 1e-6 {
		t.Errorf("the clean pixels gain an error of %.2g", got)
	}
}

func alphaIsKept(t *testing.T, dev *vk.Device, d *denoise.Denoiser) {
	p := noisy(24, 9, 4, func(x, y int) surface {
		s := plain(x, y)
		s.alpha = min(max(float64(x-8)/4, 0), 1)
		return s
	})
	for i, pixel := range p.filtered(t, dev, d) {
		if pixel[3] != p.color[i][3] || pixel[3] == 0 && pixel != [4]float32{} {
			t.Fatalf("pixel %d goes from %v to %v", i, p.color[i], pixel)
		}
	}
}

func reachIsRadius(t *testing.T, dev *vk.Device, d *denoise.Denoiser) {
	const width, kept = 16, 20
	whole, top := noisy(width, 100, 2, plain), noisy(width, kept+denoise.Radius, 2, plain)
	if !slices.Equal(whole.filtered(t, dev, d)[:width*kept], top.filtered(t, dev, d)[:width*kept]) {
		t.Error("rows that are farther away than Radius change the result")
	}
}

func extremeValuesStayFinite(t *testing.T, dev *vk.Device, d *denoise.Denoiser) {
	p := noisy(9, 9, 4, plain)
	p.color[10], p.stats[10].M2 = [4]float32{1e30, 1e30, 1e30, 1}, float32(math.Inf(1))
	p.albedo[20], p.albedo[30], p.stats[40] = [4]float32{}, [4]float32{1e30, 1e30, 1e30, 1e30}, denoise.Stats{}
	for _, p := range []*picture{p, noisy(1, 1, 1, plain)} {
		for i, pixel := range p.filtered(t, dev, d) {
			if !(pixel[0] >= 0 && pixel[0] <= math.MaxFloat32) {
				t.Fatalf("pixel %d is %v", i, pixel)
			}
		}
	}
}
