package render

import (
	"cmp"
	"context"
	"errors"
	"math"
	"time"
)

// job takes one image from its first sample, or from a checkpoint, to its last, tile by tile.
type job struct {
	*Renderer
	tiles tiling
	out   *layers // has the rows of the tiles that are finished
	jobState

	// passesOverOtherViews lets a finished checkpoint of another camera or pose be replaced: it is the last frame's.
	passesOverOtherViews bool
	started, lastSaved   time.Time // started is earlier by the time that the checkpoint had taken
	hasCheckpoint        bool      // whether the file holds this image
}

// jobState is how far a job has come, apart from the tile under way.
type jobState struct {
	Tile int `json:"tile"`
	// Fewest and Most are the least [Renderer.Samples] and the greatest [Image.Samples] of the finished tiles.
	Fewest int `json:"fewest"`
	Most   int `json:"most"`
	// Finished says that the last tile has all its samples.
	Finished bool `json:"finished"`
}

func (r *Renderer) newJob(tiles tiling) *job {
	j := &job{Renderer: r, tiles: tiles, jobState: jobState{Fewest: math.MaxInt32}}
	if r.isPart() {
		j.out = newPartLayers(r.opts.Width, r.opts.Height, r.opts.Guides, r.opts.Denoise)
	} else {
		j.out = &layers{Image: newImage(&r.opts)}
	}
	return j
}

// run returns the layers so far beside the error if ctx ends once there is something to see.
func (j *job) run(ctx context.Context) (*layers, error) {
	j.started = time.Now()
	j.beginTile()
	if err := j.resume(ctx); err != nil {
		j.Reset()
		return nil, err
	}
	j.lastSaved = time.Now()
	// What has been rendered is kept even once ctx has ended.
	keeping := context.WithoutCancel(ctx)
	for {
		stopped := j.sampleTile(ctx)
		if stopped != nil && (!errors.Is(stopped, ctx.Err()) || j.Tile == 0 && j.isEmpty()) {
			return nil, stopped
		}
		isLast := j.Tile == j.tiles.count()-1
		if stopped != nil {
			if err := j.save(keeping); err != nil {
				return nil, err
			}
		} else if isLast && j.hasCheckpoint && !j.Finished {
			j.Finished = true
			_ = j.save(keeping) // it only guards against a failure to write the image, and is not worth losing that for
		}
		if err := j.readTile(keeping); err != nil {
			return nil, err
		}
		if isLast {
			j.out.Samples = min(j.Fewest, j.Most)
		}
		if isLast || stopped != nil {
			return j.out, stopped
		}
		j.Tile++
		j.beginTile()
	}
}

func (j *job) beginTile() {
	j.film.tile = j.tiles.film(j.Tile)
	j.Reset()
}

func (j *job) readTile(ctx context.Context) error {
	j.Fewest, j.Most = min(j.Fewest, j.Samples()), max(j.Most, j.imageSamples())
	if !j.isPart() {
		return j.read(ctx, j.out.Image, j.tiles.tile(j.Tile))
	}
	if j.isEmpty() {
		return nil
	}
	return j.film.readPart(ctx, j.out, j.tiles.tile(j.Tile))
}

// samples returns the most that a pixel takes in this job.
func (j *job) samples() int {
	first, end := j.shard.Range(j.opts.Samples)
	return end - first
}

// sampleTile gives the tile under way the samples that it lacks.
func (j *job) sampleTile(ctx context.Context) error {
	if j.Finished || j.Samples() >= j.samples() {
		j.report(Progress{Samples: j.Samples(), Fraction: 1})
		return nil
	}
	var limit time.Duration
	if j.opts.TimeLimit > 0 {
		limit = max((j.opts.TimeLimit-time.Since(j.started))/time.Duration(j.tiles.count()-j.Tile), 1)
	}
	before := j.fractionOfTile()
	return j.accumulate(ctx, j.samples()-j.Samples(), limit, func(p Progress, finished bool) error {
		if !finished {
			p.Fraction = before + (1-before)*p.Fraction
		}
		j.report(p)
		// With the last step the tile is over, which a checkpoint could not tell if the time limit ended it.
		if finished || time.Since(j.lastSaved) < cmp.Or(j.opts.CheckpointInterval, defaultCheckpointInterval) {
			return nil
		}
		return j.save(context.WithoutCancel(ctx))
	})
}

// fractionOfTile returns how much of the tile under way a checkpoint has brought.
func (j *job) fractionOfTile() float64 {
	if j.isEmpty() {
		return 0
	}
	done := j.schedule.passesDone() / float64(j.centerPasses()+j.samples())
	if j.opts.TimeLimit > 0 && j.tiles.count() == 1 {
		done = max(done, min(float64(time.Since(j.started))/float64(j.opts.TimeLimit), 0.99))
	}
	return done
}

// report gives the progress of the tile under way as that of the whole image.
func (j *job) report(p Progress) {
	if j.opts.Progress == nil {
		return
	}
	p.Elapsed = time.Since(j.started)
	if count := j.tiles.count(); count > 1 {
		p.Fraction = (float64(j.Tile) + p.Fraction) / float64(count)
		if p.Fraction > 0 {
			p.Remaining = time.Duration(min(float64(p.Elapsed)*(1/p.Fraction-1), longestEstimate))
		}
	}
	j.opts.Progress(p)
}
