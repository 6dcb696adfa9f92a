package render

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/vkrt/vkrt/internal/format/atomicfile"
	"github.com/vkrt/vkrt/vk"
)

const defaultCheckpointInterval = time.Minute

// checkpointHeader is all of a job's state but its pixels.
type checkpointHeader struct {
	Identity provenance    `json:"identity"`
	Elapsed  time.Duration `json:"elapsed"`
	jobState

	Height   int `json:"height"`
	TileRows int `json:"tileRows"`
	Apron    int `json:"apron"`

	Pass   int `json:"pass"`
	Block  int `json:"block"`
	Blocks int `json:"blocks"`

	SelectedPixels int `json:"selectedPixels"`
	SelectAt       int `json:"selectAt"`
	StoppedAt      int `json:"stoppedAt"`
}

func (h *checkpointHeader) tiling() tiling {
	return tiling{height: h.Height, rows: h.TileRows, apron: h.Apron}
}

// prepareCheckpoint finds out before the render whether its checkpoint can be written.
func prepareCheckpoint(path string) error {
	atomicfile.Sweep(path)
	return atomicfile.Check(path)
}

// tilingToResume returns the tiles of the checkpoint, which another device may have chosen, or else fresh.
func tilingToResume(opts *Options, fresh tiling) (tiling, error) {
	file, err := openCheckpoint(opts.Checkpoint)
	if file == nil {
		return fresh, err
	}
	defer file.close()
	if file.header.Height != opts.Height { // which resume will refuse
		return fresh, nil
	}
	return file.header.tiling(), nil
}

func (j *job) checkpointIdentity() provenance {
	id := j.identity(false)
	if j.isPart() {
		set(id, "shard", j.shard.String())
	}
	return id
}

// save writes the checkpoint, if the options name one.
func (j *job) save(ctx context.Context) error {
	if j.opts.Checkpoint == "" {
		return nil
	}
	header := checkpointHeader{
		Identity: j.checkpointIdentity(), Elapsed: time.Since(j.started), jobState: j.jobState,
		Height: j.tiles.height, TileRows: j.tiles.rows, Apron: j.tiles.apron,
		Pass: j.schedule.next.pass, Block: j.schedule.next.block, Blocks: j.schedule.blocks,
		SelectedPixels: j.selection.pixels, SelectAt: j.selection.until, StoppedAt: j.selection.stoppedAt,
	}
	err := writeCheckpoint(j.opts.Checkpoint, &header, func(w io.Writer) error {
		return j.transfer(ctx, transfer{toFile: true, move: func(data []byte) error {
			_, err := w.Write(data)
			return err
		}})
	})
	if err != nil {
		return fmt.Errorf("saving the checkpoint after %d samples: %w", j.Samples(), err)
	}
	j.hasCheckpoint, j.lastSaved = true, time.Now()
	return nil
}

// resume brings a fresh job to where its checkpoint stands, if there is one.
func (j *job) resume(ctx context.Context) error {
	file, err := openCheckpoint(j.opts.Checkpoint)
	if file == nil {
		return err
	}
	defer file.close()
	h, path := &file.header, j.opts.Checkpoint
	differences := h.Identity.differences(j.checkpointIdentity())
	if len(differences) == 0 && h.tiling() != j.tiles {
		differences = []string{"the tiles that the image is cut into"}
	}
	if len(differences) > 0 {
		isOtherView := !slices.ContainsFunc(differences, func(name string) bool { return name != "camera" && name != "pose" })
		if j.passesOverOtherViews && h.Finished && isOtherView {
			return nil
		}
		return fmt.Errorf("%w: the checkpoint %q and this render differ in: %s; to start afresh, remove it or name another file",
			ErrMismatch, path, strings.Join(differences, ", "))
	}
	if err := j.restore(ctx, file); err != nil {
		return err
	}
	j.hasCheckpoint, j.started = true, time.Now().Add(-h.Elapsed)
	j.report(Progress{Samples: j.Samples(), Fraction: j.fractionOfTile(), Resumed: true})
	return nil
}

func (j *job) restore(ctx context.Context, file *checkpointFile) error {
	h := &file.header
	if !j.fits(h) {
		return file.damaged(errors.New("its place in the work is not one of this image"))
	}
	j.jobState = h.jobState
	j.beginTile()
	if _, err := j.dev.Submit(ctx, j.recordRestart); err != nil {
		return err
	}
	j.schedule = schedule{blocks: h.Blocks, next: cursor{h.Pass, h.Block}}
	j.selection = selection{pixels: h.SelectedPixels, until: h.SelectAt, stoppedAt: h.StoppedAt}
	if err := j.transfer(ctx, transfer{move: file.read}); err != nil {
		return err
	}
	if err := file.verify(); err != nil {
		return err
	}
	// The shaders write wherever the selection says.
	f, isInside := j.film, true
	err := readEach(ctx, f.selection, 0, h.SelectedPixels, func(_ int, pixel *uint32) {
		x, row := int(*pixel&0xffff), int(*pixel>>16)-f.firstRow
		isInside = isInside && x < f.width && row >= 0 && row < f.rows
	})
	if err == nil && !isInside {
		return file.damaged(errors.New("it selects a pixel outside the image"))
	}
	return err
}

// fits reports whether a header's numbers are safe to go on from.
func (j *job) fits(h *checkpointHeader) bool {
	blocks := blocksIn(j.film.width, j.film.rows)
	if h.SelectedPixels > 0 {
		blocks = divideUp(h.SelectedPixels, blockPixels)
	}
	samples := max(h.Pass-j.centerPasses(), 0)
	return h.Tile >= 0 && h.Tile < j.tiles.count() && h.Elapsed >= 0 &&
		h.Pass >= 0 && samples <= j.samples() && h.SelectAt >= samples && h.SelectAt < 1<<31-1 &&
		h.SelectedPixels >= 0 && h.SelectedPixels <= j.film.selection.Len() &&
		(h.Blocks == blocks || h.Blocks == 0) && h.Block >= 0 && h.Block < max(h.Blocks, 1)
}

// transfer copies pixels in one direction between a job and a checkpoint.
type transfer struct {
	toFile bool
	move   func(data []byte) error // writes data to the file, or fills it from there
}

// transfer moves the rows of the finished tiles, the film of the tile under way, and its selection.
func (j *job) transfer(ctx context.Context, t transfer) error {
	for _, a := range j.out.arrays() {
		if err := t.move(a.bytes(0, j.tiles.tile(j.Tile).firstRow*j.film.width)); err != nil {
			return err
		}
	}
	if j.isEmpty() {
		return nil
	}
	for _, buffer := range j.film.gathering {
		if err := buffer.transfer(ctx, t); err != nil {
			return err
		}
	}
	return transferBuffer(ctx, t, j.film.selection, j.selection.pixels)
}

// transferBuffer moves the first n elements of a buffer, and holds only a few at a time on the host.
func transferBuffer[T any](ctx context.Context, t transfer, buffer *vk.Buffer[T], n int) (err error) {
	chunk := make([]T, min(n, hostChunk))
	for done := 0; done < n && err == nil; done += len(chunk) {
		chunk = chunk[:min(len(chunk), n-done)]
		if t.toFile {
			err = buffer.Read(ctx, done, chunk)
		}
		if err == nil {
			err = t.move(reinterpret[byte](chunk))
		}
		if err == nil && !t.toFile {
			err = buffer.Write(ctx, done, chunk)
		}
	}
	return err
}
