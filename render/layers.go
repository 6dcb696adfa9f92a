package render

import (
	"cmp"
	"context"

	"github.com/vkrt/vkrt/internal/format/exr"
	"github.com/vkrt/vkrt/render/internal/denoise"
)

// layers is an image on the host. That of a part also has what it takes to add other parts to it, and to denoise the sum.
type layers struct {
	*Image
	statistics                     []denoise.Stats // nil unless it is a part
	denoiserAlbedo, denoiserNormal [][4]float32    // nil unless it is a part with [Options.Denoise]
}

// newPartLayers returns layers with no samples. Their image has no SampleCounts, because the statistics have those.
func newPartLayers(width, height int, guides, denoiserGuides bool) *layers {
	n := width * height
	l := &layers{Image: newImage(&Options{Width: width, Height: height, Guides: guides}), statistics: make([]denoise.Stats, n)}
	if denoiserGuides {
		l.denoiserAlbedo, l.denoiserNormal = make([][4]float32, n), make([][4]float32, n)
	}
	return l
}

// array is one of the slices of some layers, with a name for each word of a pixel. A part's channels have those names.
type array struct {
	words []uint32
	names []string
}

// arrays lists the slices that are not nil. Checkpoints and the checksums of parts depend on the order.
func (l *layers) arrays() (list []array) {
	add := func(words []uint32, names ...string) {
		if len(words) > 0 {
			list = append(list, array{words, names})
		}
	}
	add(reinterpret[uint32](l.Color), "R", "G", "B", "A")
	add(reinterpret[uint32](l.SampleCounts), "samples.count")
	add(reinterpret[uint32](l.statistics), "samples.deviations", "samples.count")
	add(reinterpret[uint32](l.Albedo), "albedo.R", "albedo.G", "albedo.B")
	add(reinterpret[uint32](l.Normal), "normal.X", "normal.Y", "normal.Z")
	add(reinterpret[uint32](l.Depth), "depth.Z")
	add(reinterpret[uint32](l.Instance), "instance.id")
	add(reinterpret[uint32](l.denoiserAlbedo), "denoiser.R", "denoiser.G", "denoiser.B", "denoiser.depth")
	add(reinterpret[uint32](l.denoiserNormal), "denoiser.X", "denoiser.Y", "denoiser.Z", "denoiser.count")
	return list
}

// bytes returns the memory of some pixels.
func (a array) bytes(from, to int) []byte {
	return reinterpret[byte](a.words[from*len(a.names) : to*len(a.names)])
}

func (l *layers) channels() (list []exr.Channel) {
	for _, a := range l.arrays() {
		for i, name := range a.names {
			isInteger := name == "samples.count" || name == "instance.id"
			list = append(list, exr.Channel{Name: name, IsInteger: isInteger, Words: a.words[i:], Stride: len(a.names)})
		}
	}
	return list
}

// readPart copies some of the film's rows to their place in the layers of a part.
func (f *film) readPart(ctx context.Context, l *layers, t tile) error {
	from, to, n := f.span(t)
	err := cmp.Or(f.read(ctx, l.Image, t, f.color), f.statistics.Read(ctx, from, l.statistics[to:][:n]))
	if err != nil || l.denoiserAlbedo == nil {
		return err
	}
	return cmp.Or(
		f.denoiserGuides.albedo.Read(ctx, from, l.denoiserAlbedo[to:][:n]),
		f.denoiserGuides.normal.Read(ctx, from, l.denoiserNormal[to:][:n]),
	)
}

// writePart fills the film with what the denoiser needs of some layers.
func (f *film) writePart(ctx context.Context, l *layers) error {
	_, from, n := f.span(f.tile)
	return cmp.Or(
		f.color.Write(ctx, 0, l.Color[from:][:n]),
		f.statistics.Write(ctx, 0, l.statistics[from:][:n]),
		f.denoiserGuides.albedo.Write(ctx, 0, l.denoiserAlbedo[from:][:n]),
		f.denoiserGuides.normal.Write(ctx, 0, l.denoiserNormal[from:][:n]),
	)
}

// addRow adds the samples of layers that are one row high to row y. The colours of that row are exposed by gain.
func (l *layers) addRow(y int, row *layers, gain float64) {
	for x, added := range row.statistics {
		if added.Samples == 0 {
			continue
		}
		i, color := y*l.Width+x, row.Color[x]
		for c := range 3 {
			color[c] = float32(float64(color[c]) / gain)
		}
		stats := &l.statistics[i]
		before := float64(stats.Samples)
		weight := float64(added.Samples) / (before + float64(added.Samples))
		// This is Chan's form of Welford's update, with the limit of glsl/film.glsl.
		gap := min(max(brightnessOf([3]float32(color[:3]))-brightnessOf([3]float32(l.Color[i][:3])), -1e15), 1e15)
		stats.M2 += added.M2 + float32(gap*gap*before*weight)
		stats.Samples += added.Samples
		blend(l.Color[i][:], color[:], weight)
		if l.Albedo != nil {
			blend(l.Albedo[i][:], row.Albedo[x][:], weight)
			blend(l.Normal[i][:], row.Normal[x][:], weight)
			if before == 0 { // every part sees the same at a pixel's centre
				l.Depth[i], l.Instance[i] = row.Depth[x], row.Instance[x]
			}
		}
		// A path that ends behind glass gives the denoiser no guide, so those have a count of their own.
		if l.denoiserAlbedo != nil && row.denoiserNormal[x][3] > 0 {
			l.denoiserNormal[i][3] += row.denoiserNormal[x][3]
			weight = float64(row.denoiserNormal[x][3]) / float64(l.denoiserNormal[i][3])
			blend(l.denoiserAlbedo[i][:], row.denoiserAlbedo[x][:], weight)
			blend(l.denoiserNormal[i][:3], row.denoiserNormal[x][:3], weight)
		}
	}
}

// blend moves each mean towards another by a weight.
func blend(means, others []float32, weight float64) {
	for i, mean := range means {
		means[i] = float32(float64(mean) + (float64(others[i])-float64(mean))*weight)
	}
}
