package render

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/vkrt/vkrt/internal/format/imagefile"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/faulttest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

// plain is the scene whose shaders compile soonest. Every pixel is 0.5.
func plain() (*scene.Scene, Options) {
	return sceneOf(floor(matte(0.5))), Options{Width: 8, Height: 8, Samples: 2, Camera: overhead(), Environment: grey(1)}
}

func TestBadOptionsAreRefused(t *testing.T) {
	nan := float32(math.NaN())
	for word, opts := range map[string]Options{
		"Width":               {Width: -1, Height: 1},
		"Height":              {Width: 1, Height: MaxSize + 1},
		"Samples":             {Samples: -1},
		"FirstSample":         {FirstSample: -1},
		"TimeLimit":           {TimeLimit: -1},
		"Bounces":             {Bounces: MaxBounces + 1},
		"ClampIndirect":       {ClampIndirect: nan},
		"Aperture":            {Aperture: -1},
		"FocusDistance":       {FocusDistance: nan},
		"Exposure":            {Exposure: nan},
		"Bounds":              {Bounds: scene.Box{Min: [3]float32{0, 1, 0}}},
		"tonemap":             {Tonemap: 9},
		"Studio":              {Studio: true, Environment: grey(1)},
		"Eye":                 {Camera: &scene.Camera{}},
		"Camera.Up":           {Camera: &scene.Camera{Eye: [3]float32{0, 1, 0}, Up: [3]float32{0, 2, 0}}},
		"direction Up":        {Up: [3]float32{nan}},
		"Noise":               {Noise: -1},
		"EnvironmentRotation": {EnvironmentRotation: nan},
		"mode":                {Mode: 2},
		"Backend":             {Backend: 9},
		"ModePath":            {Mode: ModeShadows, Guides: true},
		"FOV":                 {Camera: &scene.Camera{Eye: [3]float32{0, 0, 1}, FOV: 180}},
	} {
		must.Fail(t, must.Err(Render(t.Context(), nil, &scene.Scene{}, opts)), ErrOptions, word)
	}
	must.Fail(t, must.Err(Render(t.Context(), nil, &scene.Scene{}, Options{})), vk.ErrInvalid, "nil")
}

func TestRenderStopsEarly(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{})
	s, opts := plain()
	ctx, cancel := context.WithCancel(t.Context())
	var last Progress
	opts.Samples, opts.Progress = MaxSamples, func(p Progress) { last = p; cancel() }
	m, err := Render(ctx, dev, s, opts)
	must.Fail(t, err, context.Canceled, fmt.Sprint("after ", last.Samples, " samples"))
	if m.Samples != last.Samples || m.Samples == 0 || last.Fraction >= 1 {
		t.Errorf("the image has %d samples, and the progress was %+v", m.Samples, last)
	}
	must.Equal(t, m.Color[0], [4]float32{0.5, 0.5, 0.5, 1})
	must.Fail(t, must.Err(Render(ctx, dev, s, opts)), context.Canceled)

	opts.Samples, opts.TimeLimit = 0, time.Nanosecond
	m = must.Get(Render(t.Context(), dev, s, opts))(t)
	if m.Samples == 0 || last.Fraction != 1 {
		t.Errorf("out of time, the image has %d samples, and the progress was %+v", m.Samples, last)
	}
}

func TestClosedRenderer(t *testing.T) {
	s, opts := plain()
	r := must.Get(New(t.Context(), devicetest.Open(t, vk.Options{}), s, opts))(t)
	r.Close()
	r.Close()
	for _, err := range []error{
		r.Accumulate(t.Context(), 1), r.Resize(1, 1), r.SetTransform(0, identity), r.SetShaders(nil),
		must.Err(r.Image(t.Context())), must.Err(r.Display(t.Context())), must.Err(r.Ray(0, 0)),
	} {
		must.Fail(t, err, vk.ErrClosed)
	}
}

func TestSaveOutput(t *testing.T) {
	m := &Image{Width: 2, Height: 1, Exposure: 1, Tonemap: TonemapNone, Color: [][4]float32{{0.25, 4, 0, 1}, {}}}
	path := func(name string) string { return filepath.Join(t.TempDir(), name) }
	linear, encoded, absent := path("a.pfm"), path("a.png"), path("a.exr")
	must.Succeed(t, m.Save(linear))
	must.Equal(t, must.Get(imagefile.Load(linear))(t).Pixel(0), [4]float32{0.5, 8, 0, 1})
	must.Succeed(t, m.Save(encoded))
	must.Equal(t, m.NRGBA().Pix, []uint8{188, 255, 0, 255, 0, 0, 0, 0})
	must.Fail(t, m.SaveOutput(Depth, absent), ErrNoOutput, "Guides")
	must.Fail(t, must.Err(os.Stat(absent)), os.ErrNotExist)
	must.Fail(t, CheckOutput(path("no/a.png")), os.ErrNotExist)

	m.Depth, m.Instance = []float32{3, 0}, []int32{7, -1}
	for output, want := range map[Output][2]float32{Depth: {3, 0}, InstanceID: {7, -1}} {
		must.Succeed(t, m.SaveOutput(output, linear))
		saved := must.Get(imagefile.Load(linear))(t)
		must.Equal(t, [2]float32{saved.Pixel(0)[0], saved.Pixel(1)[0]}, want)
	}
}

func TestEveryCallMayFail(t *testing.T) {
	if testing.Short() {
		t.Skip("it makes the pipeline hundreds of times")
	}
	s, opts := plain()
	faulttest.Sweep(t, vk.Options{}, func(ctx context.Context, dev *vk.Device) error {
		m, err := Render(ctx, dev, s, opts)
		if err == nil && math.Abs(float64(m.Color[0][0])-0.5) > 1e-4 {
			return fmt.Errorf("the first pixel is %v, want 0.5", m.Color[0])
		}
		return err
	})
}
