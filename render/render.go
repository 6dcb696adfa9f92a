package render

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/vkrt/vkrt/render/internal/denoise"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

// Render makes a picture of a scene. If ctx ends once there is something to see, it returns the
// image so far as well as an error that wraps ctx's; [Image.Samples] says how far it came.
//
// An image that is too large for the device is made in tiles, from the top down, which share the time limit.
func Render(ctx context.Context, dev *vk.Device, s *scene.Scene, opts Options) (*Image, error) {
	r, err := newRenderer(dev, s, opts)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	info := dev.Info()
	tiles := tilingFor(&r.opts, maxFilmPixels(&info, &r.opts))
	if err := r.start(ctx, s, tiles.film(0)); err != nil {
		return nil, err
	}
	return r.renderTiles(ctx, tiles)
}

// tiling cuts an image into tiles of whole rows.
type tiling struct {
	height int
	rows   int // of each tile but the last
	// apron is the number of rows that a film has above and below its tile, for the filters that look at neighbours.
	apron int
}

func tilingFor(opts *Options, filmPixels int) tiling {
	if opts.Width*opts.Height <= filmPixels {
		return tiling{height: opts.Height, rows: opts.Height}
	}
	t := tiling{height: opts.Height, apron: selectionRadius}
	if opts.Denoise {
		t.apron += denoise.Radius
	}
	// Larger tiles would be no faster, and the host may need the memory for the whole image.
	const mostPixels = 1 << 24
	t.rows = max(min(filmPixels, mostPixels)/opts.Width-2*t.apron, 1)
	t.rows = divideUp(t.height, t.count())
	return t
}

func (t tiling) count() int { return divideUp(t.height, t.rows) }

// tile returns the rows of the image that tile i fills.
func (t tiling) tile(i int) tile { return tile{i * t.rows, min(t.rows, t.height-i*t.rows)} }

// film returns the rows that are rendered for tile i. Their number is the same for every tile.
func (t tiling) film(i int) tile {
	rows := min(t.rows+2*t.apron, t.height)
	return tile{min(max(i*t.rows-t.apron, 0), t.height-rows), rows}
}

func (r *Renderer) renderTiles(ctx context.Context, tiles tiling) (*Image, error) {
	m, start := newImage(&r.opts), time.Now()
	fewest, most := math.MaxInt, 0
	var stopped error
	for i := range tiles.count() {
		if stopped != nil {
			fewest = 0
			break
		}
		r.film.tile = tiles.film(i)
		r.Reset()
		var limit time.Duration
		if r.opts.TimeLimit > 0 {
			limit = max((r.opts.TimeLimit-time.Since(start))/time.Duration(tiles.count()-i), 1)
		}
		stopped = r.accumulate(ctx, r.opts.Samples, limit, tileProgress(r.opts.Progress, start, i, tiles.count()))
		if stopped != nil && (!errors.Is(stopped, ctx.Err()) || i == 0 && r.isEmpty()) {
			return nil, stopped
		}
		if err := r.read(context.WithoutCancel(ctx), m, tiles.tile(i)); err != nil {
			return nil, err
		}
		fewest, most = min(fewest, r.Samples()), max(most, r.imageSamples())
	}
	m.Samples = min(fewest, most)
	return m, stopped
}

// tileProgress returns a function that reports the progress of tile i as that of the whole image.
func tileProgress(report func(Progress), start time.Time, i, count int) func(Progress) {
	if report == nil || count == 1 {
		return report
	}
	return func(p Progress) {
		p.Fraction, p.Elapsed = (float64(i)+p.Fraction)/float64(count), time.Since(start)
		if p.Fraction > 0 {
			p.Remaining = time.Duration(min(float64(p.Elapsed)*(1/p.Fraction-1), longestEstimate))
		}
		report(p)
	}
}
