package render

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/vkrt/vkrt/render/internal/denoise"
	"github.com/vkrt/vkrt/vk"
)

// ErrMissingPart means that the parts given to [Merge] are not all those of their image.
var ErrMissingPart = errors.New("the image is not complete")

// MergeOptions says how to join parts.
type MergeOptions struct {
	// AllowMissing merges the parts that there are, which gives a noisier image.
	AllowMissing bool
	// Guides also merges the outputs of [Options.Guides], and Denoise what [Merged.Denoise] needs. Each takes the memory
	// of two more images, and is an [ErrNoOutput] unless the parts were rendered with the option of that name.
	Guides, Denoise bool
}

// Merged is the sum of some parts.
type Merged struct {
	// Image is not denoised until [Merged.Denoise]. It has the exposure and the tonemap that the parts were given.
	Image *Image
	// Missing names what [MergeOptions.AllowMissing] let pass, as in "parts 1, 4-6 of 8". It is empty if nothing is missing.
	Missing string

	layers *layers
}

// Merge joins the files of parts into the image that one job would have made, apart from rounding. Each pixel of a
// part weighs as much as it has samples. The order of the paths has no effect. It needs no device, and it reads
// one strip of one file at a time, so its memory does not grow with the number of parts.
//
// It returns an [ErrMismatch], an [ErrUnreadable] or an [ErrMissingPart] that names the files.
func Merge(ctx context.Context, paths []string, opts MergeOptions) (*Merged, error) {
	first, parts, err := surveyParts(ctx, paths)
	if err != nil {
		return nil, err
	}
	if err := checkDisjoint(parts); err != nil {
		return nil, err
	}
	m := &Merged{Missing: missingFrom(parts, first.Total)}
	if m.Missing != "" && !opts.AllowMissing {
		return nil, fmt.Errorf("%w: it lacks %s", ErrMissingPart, m.Missing)
	}
	if parts[0].first == parts[0].end {
		return nil, fmt.Errorf("%w: the parts given have no samples", ErrMissingPart)
	}
	if opts.Guides && !first.Guides {
		return nil, fmt.Errorf("%w: %q was rendered without Options.Guides", ErrNoOutput, paths[0])
	}
	if opts.Denoise && !first.Denoise {
		return nil, fmt.Errorf("%w: %q cannot be denoised, because it was rendered without Options.Denoise", ErrNoOutput, paths[0])
	}
	m.layers = newPartLayers(first.Width, first.Height, opts.Guides, opts.Denoise)
	for _, part := range parts {
		if err := part.addTo(ctx, m.layers, first); err != nil {
			return nil, err
		}
	}
	picture := *m.layers.Image
	m.Image = &picture
	picture.Exposure, picture.Tonemap, picture.StudioAdded = parts[0].exposure, first.Tonemap, first.StudioAdded
	if first.Adaptive {
		picture.SampleCounts = make([]int32, len(picture.Color))
		for i, stats := range m.layers.statistics {
			picture.SampleCounts[i] = int32(stats.Samples)
		}
		picture.Samples = int(slices.Max(picture.SampleCounts))
	}
	return m, nil
}

// listedPart is the little that is kept of each header.
type listedPart struct {
	path       string
	shard      Shard
	first, end int
	exposure   float32
}

func (f *partFile) listing() listedPart {
	h := &f.header
	return listedPart{f.file.Name(), h.shard(), h.First, h.End, h.Exposure}
}

// surveyParts reads the headers, and returns the first, which all the others match. The parts come in the order of their samples.
func surveyParts(ctx context.Context, paths []string) (first *partHeader, parts []listedPart, err error) {
	if len(paths) == 0 {
		return nil, nil, fmt.Errorf("%w: no part was given", ErrMissingPart)
	}
	for _, path := range paths {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		f, err := openPart(path)
		if err != nil {
			return nil, nil, err
		}
		f.close()
		first = cmp.Or(first, new(f.header))
		if differences := first.differences(&f.header); len(differences) > 0 {
			return nil, nil, fmt.Errorf("%w: %q and %q differ in: %s", ErrMismatch, paths[0], path, strings.Join(differences, ", "))
		}
		parts = append(parts, f.listing())
	}
	slices.SortStableFunc(parts, func(a, b listedPart) int {
		return cmp.Or(a.first-b.first, a.shard.Count-b.shard.Count, a.shard.Index-b.shard.Index)
	})
	return first, parts, nil
}

func (h *partHeader) differences(other *partHeader) []string {
	list := h.Identity.differences(other.Identity)
	if len(list) == 0 && !maps.Equal(h.Notes, other.Notes) {
		list = provenance{Settings: h.Notes}.differences(provenance{Settings: other.Notes})
	}
	if len(list) == 0 && (h.Width != other.Width || h.Height != other.Height || h.Total != other.Total || h.Guides != other.Guides || h.Denoise != other.Denoise) {
		list = []string{"their layout"}
	}
	return list
}

func checkDisjoint(parts []listedPart) error {
	for i := 1; i < len(parts); i++ {
		switch a, b := parts[i-1], parts[i]; {
		case a.path == b.path:
			return fmt.Errorf("%w: %q is given twice", ErrMismatch, a.path)
		case a.shard == b.shard:
			return fmt.Errorf("%w: part %v is given twice, as %q and as %q", ErrMismatch, a.shard, a.path, b.path)
		case b.first < a.end:
			return fmt.Errorf("%w: %q, which is part %v, and %q, which is part %v, overlap in samples %d to %d",
				ErrMismatch, a.path, a.shard, b.path, b.shard, b.first, min(a.end, b.end)-1)
		}
	}
	return nil
}

// missingFrom names the parts that are missing, or the samples if the parts come from different divisions of the work.
func missingFrom(parts []listedPart, total int) string {
	count := parts[0].shard.Count
	noun, place := "part", func(p listedPart) (int, int) { return p.shard.Index, p.shard.Index + 1 }
	if slices.ContainsFunc(parts, func(p listedPart) bool { return p.shard.Count != count }) {
		count, noun, place = total, "sample", func(p listedPart) (int, int) { return p.first, p.end }
	}
	var gaps []string
	next, missing := 0, 0
	skipTo := func(first, end int) {
		if first == next+1 {
			gaps = append(gaps, fmt.Sprint(next))
		} else if first > next {
			gaps = append(gaps, fmt.Sprintf("%d-%d", next, first-1))
		}
		missing, next = missing+first-next, end
	}
	for _, p := range parts {
		skipTo(place(p))
	}
	skipTo(count, count)
	if missing == 0 {
		return ""
	} else if missing > 1 {
		noun += "s"
	}
	return fmt.Sprintf("%s %s of %d", noun, strings.Join(gaps, ", "), count)
}

func (p listedPart) addTo(ctx context.Context, sum *layers, like *partHeader) error {
	f, err := openPart(p.path)
	if err != nil {
		return err
	}
	defer f.close()
	if f.listing() != p || len(like.differences(&f.header)) > 0 {
		return fmt.Errorf("%w: %q was replaced during the merge", ErrMismatch, p.path)
	}
	sum.Samples += f.header.Samples
	return f.addTo(ctx, sum)
}

// Denoise gives the Image the colours that [Options.Denoise] gives a single job. It needs [MergeOptions.Denoise].
func (m *Merged) Denoise(ctx context.Context, dev *vk.Device) error {
	switch {
	case m == nil || m.Image == nil || m.layers == nil:
		return fmt.Errorf("%w: the parts were not joined by render.Merge", vk.ErrInvalid)
	case m.layers.denoiserAlbedo == nil:
		return fmt.Errorf("%w: the parts were merged without MergeOptions.Denoise", ErrNoOutput)
	case dev == nil:
		return errNoDevice
	}
	info := dev.Info()
	return m.denoise(ctx, dev, maxFilmPixels(&info, &Options{Denoise: true}))
}

func (m *Merged) denoise(ctx context.Context, dev *vk.Device, filmPixels int) error {
	opts := &Options{Width: m.layers.Width, Height: m.layers.Height, Denoise: true}
	tiles := tilingFor(opts, filmPixels)
	f, err := newFilm(dev, opts, tiles.film(0))
	if err != nil {
		return err
	}
	defer f.close()
	denoiser, err := denoise.New(dev)
	if err != nil {
		return err
	}
	defer denoiser.Close()
	out := newImage(opts)
	for i := range tiles.count() {
		f.tile = tiles.film(i)
		if err := f.writePart(ctx, m.layers); err != nil {
			return err
		}
		if err := denoiser.Run(ctx, f.denoiserFrame()); err != nil {
			return err
		}
		if err := f.read(ctx, out, tiles.tile(i), f.denoised); err != nil {
			return err
		}
	}
	m.Image.Color = out.Color
	return nil
}
