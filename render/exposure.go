package render

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

// maxExposure bounds [Options.Exposure] in both directions.
const maxExposure = 64

// MeteredExposure returns the [Image.Exposure] at which the picture has a middling brightness, as a camera's meter
// would. It leaves out black pixels and the brightest highlights. It reports false if every pixel is black.
func (m *Image) MeteredExposure() (stops float32, ok bool) {
	const middleGrey, highlightShare, mostPixels = 0.25, 0.05, 1 << 18
	var levels []float64
	for i := 0; i < len(m.Color); i += len(m.Color)/mostPixels | 1 {
		if p := m.Color[i]; p[3] > 0 && p[0]+p[1]+p[2] > 0 {
			levels = append(levels, brightnessOf([3]float32(p[:3]))/float64(p[3]))
		}
	}
	if len(levels) == 0 {
		return 0, false
	}
	slices.Sort(levels)
	levels = levels[:len(levels)-int(highlightShare*float64(len(levels)))]
	var sum float64
	for _, level := range levels {
		sum += level
	}
	return clampExposure(float32(math.Log2(middleGrey * float64(len(levels)) / sum))), true
}

func clampExposure(stops float32) float32 { return min(max(stops, -maxExposure), maxExposure) }

// settleLighting applies [Options.StudioIfDark] and [Options.AutoExposure], by trial renders.
// It leaves StudioIfDark set only if that has added the studio.
func settleLighting(ctx context.Context, dev *vk.Device, s *scene.Scene, opts *Options) error {
	mayBeDark := opts.StudioIfDark && !opts.Studio && opts.Environment == nil && s.Environment == nil && (hasLights(s) || bringsLights(opts.Pose))
	opts.StudioIfDark = false
	if !mayBeDark && !opts.AutoExposure {
		return nil
	}
	trial, err := renderTrial(ctx, dev, s, *opts)
	if err != nil {
		return err
	}
	if mayBeDark && !trial.isLit(opts.Exposure) {
		opts.Studio, opts.StudioIfDark = true, true
		if !opts.AutoExposure {
			return nil
		}
		if trial, err = renderTrial(ctx, dev, s, *opts); err != nil {
			return err
		}
	}
	if stops, ok := trial.MeteredExposure(); ok && opts.AutoExposure {
		opts.Exposure = clampExposure(opts.Exposure + stops)
	}
	return nil
}

// trial is a small render of the same view.
type trial struct {
	*Image
	// emitted is the part of Color that comes straight from what glows.
	emitted [][4]float32
}

func renderTrial(ctx context.Context, dev *vk.Device, s *scene.Scene, opts Options) (trial, error) {
	const longerSide, samples = 64, 16
	shrunk := func(side int) int { return divideUp(side*longerSide, max(opts.Width, opts.Height)) }
	r, err := New(ctx, dev, s, Options{
		Width: shrunk(opts.Width), Height: shrunk(opts.Height), Camera: opts.Camera, Transparent: opts.Transparent, Guides: true,
		Environment: opts.Environment, EnvironmentRotation: opts.EnvironmentRotation, Studio: opts.Studio, Ground: opts.Ground, Up: opts.Up,
		Pose: opts.Pose, Bounds: opts.Bounds, Backend: opts.Backend, CacheDir: opts.CacheDir,
	})
	if err != nil {
		return trial{}, err
	}
	defer r.Close()
	var images [2]*Image
	for i, bounces := range []int{r.opts.Bounces, NoBounces} {
		if err := cmp.Or(r.change(func(o *Options) { o.Bounces = bounces }), r.Accumulate(ctx, samples)); err != nil {
			return trial{}, err
		}
		if images[i], err = r.Image(ctx); err != nil {
			return trial{}, err
		}
	}
	return trial{images[0], images[1].Color}, nil
}

// isLit reports whether the scene's own light shows a fair share of the surfaces in view. A surface's light is judged
// against its base colour, which is about how bright the studio would make it. Even a little reflected light shows a
// shape, but a faint glow is only a flat silhouette.
func (t trial) isLit(exposure float32) bool {
	const leastShare, leastReflected, leastEmitted = 0.1, 0.02, 0.25
	gain, surfaces, lit := float64(gainOf(exposure)), 0, 0
	for i, depth := range t.Depth {
		if depth == 0 {
			continue
		}
		surfaces++
		albedo, emitted := brightnessOf(t.Albedo[i]), gain*brightnessOf([3]float32(t.emitted[i][:3]))
		reflected := gain*brightnessOf([3]float32(t.Color[i][:3])) - emitted
		if reflected > leastReflected*albedo || emitted > leastEmitted*albedo {
			lit++
		}
	}
	return float64(lit) >= leastShare*float64(surfaces)
}
