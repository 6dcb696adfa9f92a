package render

import (
	"context"

	"github.com/vkrt/vkrt/render/internal/denoise"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

// Render makes a picture of a scene. If ctx ends once there is something to see, it returns the
// image so far as well as an error that wraps ctx's; [Image.Samples] says how far it came.
// With [Options.Checkpoint], a later call goes on from there.
//
// An image that is too large for the device is made in tiles, from the top down, which share the time limit.
func Render(ctx context.Context, dev *vk.Device, s *scene.Scene, opts Options) (*Image, error) {
	r, err := newRenderer(dev, s, opts)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	tiles, err := r.startTiled(ctx, s)
	if err != nil {
		return nil, err
	}
	return r.renderTiles(ctx, tiles)
}

// Render drops the samples so far, and does what the function [Render] does for the present view and pose. So a
// sequence of frames keeps its scene on the device.
//
// One [Options.Checkpoint] serves all the frames: remove it after you save each. If the process dies just before
// that, the next frame finds a finished checkpoint that differs only in its camera or pose, and starts afresh.
func (r *Renderer) Render(ctx context.Context) (*Image, error) {
	if err := r.checkOpen(); err != nil {
		return nil, err
	}
	j := r.newJob(tiling{height: r.opts.Height, rows: r.opts.Height})
	j.passesOverOtherViews = true
	return imageOf(j.run(ctx))
}

// startTiled is start, with a film that fits the device.
func (r *Renderer) startTiled(ctx context.Context, s *scene.Scene) (tiling, error) {
	info := r.dev.Info()
	tiles, err := tilingToResume(&r.opts, tilingFor(&r.opts, maxFilmPixels(&info, &r.opts)))
	if err != nil {
		return tiles, err
	}
	return tiles, r.start(ctx, s, tiles.film(0))
}

func (r *Renderer) renderTiles(ctx context.Context, tiles tiling) (*Image, error) {
	return imageOf(r.newJob(tiles).run(ctx))
}

func imageOf(l *layers, err error) (*Image, error) {
	if l == nil {
		return nil, err
	}
	return l.Image, err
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
