package render

import (
	"context"
	"image"
	"math"
	"slices"
	"testing"

	"github.com/vkrt/vkrt/internal/device/pace"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/render/internal/denoise"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

func TestScheduleVisitsEachBlockOnceInEachPass(t *testing.T) {
	const passes = 3
	for _, size := range [][2]int{{1, 1}, {20, 9}, {8 * 1020, 8}, {1920, 1080}, {MaxSize, 4000}} {
		s := schedule{blocks: blocksIn(size[0], size[1])}
		visits, stride := make([]int, s.blocks), s.stride()
		for budget := 1; s.next.pass < passes; budget = min(3*budget, 1<<22) {
			launches, after := s.plan(nil, passes, budget)
			if blocks := s.blocksUntil(after); blocks > budget {
				t.Fatalf("%v: a submission has %d blocks for a budget of %d", size, blocks, budget)
			}
			for _, l := range launches {
				for i := range uint32(l.blocks) {
					block := (uint32(int64(l.block)*int64(stride)%int64(s.blocks)) + i*uint32(stride)) % uint32(s.blocks) // as the shader does
					visits[block]++
					if visits[block] != l.pass+1 {
						t.Fatalf("%v: block %d has its visit %d in pass %d", size, block, visits[block], l.pass)
					}
				}
			}
			s.next = after
		}
		must.Equal(t, slices.Min(visits), passes)

		// The first submission must be a fair sample, with a block in each quarter of the image.
		quarters := map[int]bool{}
		for i := range firstSubmission / blockPixels {
			quarters[4*(i*stride%s.blocks)/s.blocks] = true
		}
		must.Equal(t, len(quarters), min(s.blocks, 4))
	}
}

// Submissions grow large on a cheap view. Any change can make the view costly, so they must start small again.
func firstSubmissionAfterAChange(t *testing.T, l *lab) {
	var r *Renderer
	var sizes []int
	s, opts := plain()
	opts.Width, opts.Height, opts.Progress = 96, 64, func(Progress) {
		pixels := 0
		for _, l := range r.launches {
			pixels += l.blocks * blockPixels
		}
		sizes = append(sizes, pixels)
	}
	r = l.open(t, s, opts)
	for name, change := range map[string]func() error{
		"SetCamera":    func() error { return r.SetCamera(scene.Camera{Eye: [3]float32{1, 2, 3}}) },
		"SetLens":      func() error { return r.SetLens(0.1, 2) },
		"SetTransform": func() error { return r.SetTransform(0, translation(vec{0, 1, 0})) },
		"Resize":       func() error { return r.Resize(64, 96) },
		"SetShaders": func() error {
			r.integrator = must.Get(newIntegrator(l.dev, nil, hasTriangles|hasTransforms|writesGuides, &r.opts))(t) // one to replace
			err := r.SetShaders(nil)
			t.Cleanup(r.integrator.close)
			return err
		},
	} {
		sample(t, r, 1)
		for r.pacer.Size() < 1<<20 {
			r.pacer.Observe(r.pacer.Size(), 0)
		}
		must.Succeed(t, change())
		sizes = nil
		sample(t, r, 1)
		if sizes[0] > firstSubmission {
			t.Errorf("after %s the submissions have %v pixels", name, sizes)
		}
	}
}

func refilledLanes(t *testing.T, l *lab) {
	if runLength(1<<14, longestRun) == laneCount {
		t.Skip("with so many cores, an image of this size gives each lane one pixel")
	}
	r := l.open(t, stillLife(), Options{Width: 157, Height: 101, Bounces: 3})
	r.pacer = pace.New(pace.Steady, 1<<20, blockPixels)
	refilled := sample(t, r, 1)
	r.Reset()
	r.longestRun = laneCount
	must.Equal(t, largestDifference(refilled, sample(t, r, 1)), 0)
}

// halfNoisy shows an even colour on the left, and on the right a floor under a uniform sky, half hidden by a roof.
func halfNoisy() (*scene.Scene, Options) {
	s := sceneOf(sheet(vec{-5, 0, 0}, 5, 9, glowing(0.9)), sheet(vec{5, 0, 0}, 5, 9, matte(0.5)), sheet(vec{0, 1000, 1e6}, 1e6, 1e6, matte(0)))
	return s, Options{Width: 16, Height: 16, Camera: overhead(), Environment: grey(1), Tonemap: TonemapNone}
}

func adaptiveSampling(t *testing.T, l *lab) {
	s, opts := halfNoisy()
	opts.Noise, opts.Samples = 0.02, 1024
	m := l.render(t, s, opts)
	// A sample of the floor is 0 or 0.5, so its deviation is 0.25, and the slope of sRGB at their mean is 0.99.
	needed := int32(square(0.25 * 0.99 / 0.02))
	for i, count := range m.SampleCounts {
		x := i % 16
		if x < 8-selectionRadius && count != minAdaptiveSamples || x >= 8 && (count < needed || count > 3*needed/2+1) {
			t.Fatalf("pixel %d has %d samples; the floor needs %d", i, count, needed)
		}
	}
	must.Equal(t, int32(m.Samples), slices.Max(m.SampleCounts))
	near(t, "the floor", meanOf(m, image.Rect(8, 0, 16, 16)), all(0.25))

	stepped := l.open(t, s, opts)
	for _, samples := range []int{3, 10, 500} {
		sample(t, stepped, samples)
	}
	must.Equal(t, stepped.Samples(), 513)
	must.Equal(t, sample(t, stepped, 1), m)
}

func tilesMatchTheWhole(t *testing.T, l *lab) {
	opts := Options{Width: 20, Height: 23, Samples: 3, Bounces: 2, Studio: true}
	whole := l.render(t, stillLife(), opts)

	var fractions []float64
	opts.Progress = func(p Progress) { fractions = append(fractions, p.Fraction) }
	r := l.open(t, stillLife(), opts)
	tiles := tilingFor(&r.opts, 20*10)
	must.Equal(t, tiles.count(), 4)
	r.film.close()
	r.film = must.Get(newFilm(l.dev, &r.opts, tiles.film(0)))(t)
	must.Equal(t, must.Get(r.renderTiles(t.Context(), tiles))(t), whole)
	if !slices.IsSorted(fractions) || fractions[len(fractions)-1] != 1 {
		t.Errorf("the progress is %v", fractions)
	}

	ctx, cancel := context.WithCancel(t.Context())
	r.opts.Progress = func(p Progress) {
		if p.Fraction >= 0.25 {
			cancel()
		}
	}
	partial, err := r.renderTiles(ctx, tiles)
	must.Fail(t, err, context.Canceled)
	must.Equal(t, partial.Samples, 0)
	must.Equal(t, partial.Color[:20*6], whole.Color[:20*6])
	must.Equal(t, partial.Color[20*22], [4]float32{})
}

func TestLargestImageFitsInTiles(t *testing.T) {
	info := vk.DeviceInfo{Memory: 2 << 30, Limits: vk.Limits{MaxBufferSize: 1 << 30}}
	opts := Options{Width: MaxSize, Height: MaxSize, Guides: true, Denoise: true}
	most := maxFilmPixels(&info, &opts)
	tiles, next := tilingFor(&opts, most), 0
	for i := range tiles.count() {
		own, film := tiles.tile(i), tiles.film(i)
		above, below := own.firstRow-film.firstRow, film.firstRow+film.rows-own.firstRow-own.rows
		next += own.rows
		if own.firstRow+own.rows != next || film.rows*MaxSize > most || above < min(denoise.Radius, own.firstRow) || below < min(denoise.Radius, MaxSize-next) {
			t.Fatalf("tile %d is %+v, on a film of %+v", i, own, film)
		}
	}
	must.Equal(t, next, MaxSize)
}

func TestDenoise(t *testing.T) {
	s, opts := halfNoisy()
	opts.Denoise = true
	dev := devicetest.Open(t, vk.Options{})
	r := must.Get(New(t.Context(), dev, s, opts))(t)
	defer r.Close()
	floorError := func(colors [][4]float32) (sum float64) {
		for i, c := range colors {
			if i%16 >= 8 {
				sum += square(float64(c[0]) - 0.25)
			}
		}
		return math.Sqrt(sum / 128)
	}
	sample(t, r, 1)
	m, raw := sample(t, r, 2), make([][4]float32, 256)
	must.Succeed(t, r.film.color.Read(t.Context(), 0, raw))
	if got, before := floorError(m.Color), floorError(raw); got > before/2 {
		t.Errorf("the floor's error is %.4f, and was %.4f before denoising", got, before)
	}
	near(t, "the colour beside the floor", meanOf(m, image.Rect(7, 0, 8, 16)), all(0.9))
	shown := must.Get(must.Get(r.Display(t.Context()))(t).Read(t.Context()))(t).(*image.NRGBA)
	if got, want := shown.NRGBAAt(12, 5).R, m.NRGBA().NRGBAAt(12, 5).R; max(got, want)-min(got, want) > 1 {
		t.Errorf("the display has %d where the denoised image has %d", got, want)
	}

	objects := dev.Stats().Objects
	sample(t, r, 300)
	must.Equal(t, dev.Stats().Objects, objects)
}
