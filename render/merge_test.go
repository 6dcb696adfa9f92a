package render

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/vkrt/vkrt/internal/format/imagefile"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/render/internal/denoise"
	"github.com/vkrt/vkrt/vk"
)

// part renders a part of stillLife, and returns its file.
func (l *lab) part(t *testing.T, opts Options, shard Shard) string {
	t.Helper()
	r, tiles := l.openTiled(t, opts, 0)
	r.shard, r.origin = shard, originOf(stillLife(), &opts)
	return savePart(t, must.Get(r.renderPart(t.Context(), tiles))(t))
}

func (l *lab) parts(t *testing.T, opts Options, count int) (paths []string) {
	t.Helper()
	for i := range count {
		paths = append(paths, l.part(t, opts, Shard{i, count}))
	}
	return paths
}

func savePart(t *testing.T, p *Part) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), fmt.Sprintf("%dof%d.exr", p.header.Index, p.header.Count))
	must.Succeed(t, p.Save(path))
	return path
}

func merge(t *testing.T, paths ...string) *Merged {
	t.Helper()
	return must.Get(Merge(t.Context(), paths, MergeOptions{Guides: true, Denoise: true}))(t)
}

// agree compares arrays of floats, relative to values above 1.
func agree[T any](t *testing.T, what string, got, want []T, tolerance float64) {
	t.Helper()
	must.Equal(t, len(got), len(want))
	wanted := reinterpret[uint32](want)
	for i, word := range reinterpret[uint32](got) {
		g, w := float64(math.Float32frombits(word)), float64(math.Float32frombits(wanted[i]))
		if !(math.Abs(g-w) <= tolerance*max(math.Abs(w), 1)) {
			t.Fatalf("%s: number %d is %v, want %v", what, i, g, w)
		}
	}
}

func TestShardRanges(t *testing.T) {
	for _, n := range []int{0, 1, 7, 64, MaxSamples, math.MaxInt} {
		for count := 1; count < 12; count++ {
			next := 0
			for i := range count {
				first, end := Shard{i, count}.Range(n)
				if first != next || end-first < n/count || end-first-n/count > 1 {
					t.Fatalf("shard %d/%d of %d is from %d to %d, after %d", i, count, n, first, end, next)
				}
				next = end
			}
			must.Equal(t, next, n)
		}
	}
	for _, s := range []Shard{{}, {-1, 2}, {2, 2}, {0, -1}, {0, MaxSamples + 1}} {
		refused(t, s.Validate(), ErrOptions)
	}
}

func merging(t *testing.T, l *lab) {
	opts := Options{Width: 12, Height: 90, Samples: 7, FirstSample: 5, Exposure: -1.5, Tonemap: TonemapACES, Transparent: true}
	r, _ := l.openTiled(t, opts, 0)
	want := must.Get(r.Render(t.Context()))(t)
	noisy, statistics := make([][4]float32, len(want.Color)), make([]denoise.Stats, len(want.Color))
	must.Succeed(t, r.film.color.Read(t.Context(), 0, noisy))
	must.Succeed(t, r.film.statistics.Read(t.Context(), 0, statistics))

	for _, count := range []int{3, 9} {
		paths := l.parts(t, opts, count)
		m := merge(t, paths...)
		got := m.Image
		agree(t, "colour", got.Color, noisy, 1e-6)
		agree(t, "statistics", m.layers.statistics, statistics, 1e-5)
		agree(t, "albedo", got.Albedo, want.Albedo, 1e-6)
		agree(t, "normal", got.Normal, want.Normal, 1e-6)
		must.Equal(t, []any{got.Depth, got.Instance, got.Samples, got.Exposure, got.Tonemap}, []any{want.Depth, want.Instance, 7, want.Exposure, want.Tonemap})
		slices.Reverse(paths)
		must.Equal(t, merge(t, paths...).Image, got)

		// The denoiser rounds its guides to 8 bits, which magnifies the last bit of a few.
		must.Succeed(t, m.Denoise(t.Context(), l.dev))
		agree(t, "denoised", got.Color, want.Color, 2e-3)
		whole := got.Color
		must.Succeed(t, m.denoise(t.Context(), l.dev, 86*opts.Width))
		must.Equal(t, got.Color, whole)
	}
}

func mergingUnequalPixels(t *testing.T, l *lab) {
	paths := l.parts(t, Options{Width: 24, Height: 16, Samples: 48, Noise: 0.08}, 2)
	var each [2]*Image
	for i := range each {
		each[i] = must.Get(Merge(t.Context(), paths[i:i+1], MergeOptions{AllowMissing: true}))(t).Image
	}
	if slices.Equal(each[0].SampleCounts, each[1].SampleCounts) {
		t.Fatal("the parts gave every pixel the same samples")
	}
	got := merge(t, paths...).Image
	want := make([][4]float32, len(got.Color))
	for i := range want {
		a, b := each[0].SampleCounts[i], each[1].SampleCounts[i]
		must.Equal(t, got.SampleCounts[i], a+b)
		for c := range 4 {
			want[i][c] = (each[0].Color[i][c]*float32(a) + each[1].Color[i][c]*float32(b)) / float32(a+b)
		}
	}
	agree(t, "colour", got.Color, want, 1e-6)

	// A time limit leaves most of a share untaken.
	timed := Options{Width: 24, Height: 16, Samples: 4096, TimeLimit: 1}
	m := merge(t, l.parts(t, timed, 2)...)
	if n := m.Image.Samples; n < 2 || n > 1000 || m.layers.statistics[0].Samples < uint32(n) {
		t.Errorf("two parts with no time have %d samples, and their first pixel %d", n, m.layers.statistics[0].Samples)
	}
}

func mergingDifferentSplits(t *testing.T, l *lab) {
	opts := Options{Width: 8, Height: 8, Samples: 8}
	half, quarters := l.part(t, opts, Shard{0, 2}), l.parts(t, opts, 4)
	agree(t, "colour", merge(t, quarters[3], half, quarters[2]).Image.Color, merge(t, quarters...).Image.Color, 1e-6)
	_, err := Merge(t.Context(), []string{half, quarters[3]}, MergeOptions{})
	refused(t, err, ErrMissingPart, "samples 4-5 of 8")
	_, err = Merge(t.Context(), []string{quarters[1], half}, MergeOptions{AllowMissing: true})
	refused(t, err, ErrMismatch, "0of2.exr", "1of4.exr", "samples 2 to 3")
}

func refusedParts(t *testing.T, l *lab) {
	opts := Options{Width: 4, Height: 4, Samples: 4}
	if *writeStored {
		must.Succeed(t, os.WriteFile(storedPart, must.Get(os.ReadFile(l.part(t, Options{Width: 6, Height: 18, Samples: 4, Exposure: 1}, Shard{1, 2})))(t), 0o600))
	}
	p := l.parts(t, opts, 6)
	other := func(change func(*Options)) string {
		changed := opts
		change(&changed)
		return l.part(t, changed, Shard{1, 6})
	}
	plain := filepath.Join(t.TempDir(), "plain.exr")
	must.Succeed(t, merge(t, p...).Image.Save(plain))
	for words, c := range map[string]struct {
		paths []string
		kind  error
	}{
		"no part":                         {nil, ErrMissingPart},
		"lacks parts 0, 3-5 of 6":         {p[1:3], ErrMissingPart},
		"lacks part 5 of 6":               {p[:5], ErrMissingPart},
		`2of6.exr" is given twice`:        {append(p[:6:6], p[2]), ErrMismatch},
		"part 1/6 is given twice":         {append(p[:6:6], other(func(*Options) {})), ErrMismatch},
		`1of6.exr" differ in: seed`:       {[]string{p[0], other(func(o *Options) { o.Seed = 1 })}, ErrMismatch},
		"differ in: exposure (0 and 2)":   {[]string{p[0], other(func(o *Options) { o.Exposure = 2 })}, ErrMismatch},
		"differ in: size (4x4 and 5x4)":   {[]string{p[0], other(func(o *Options) { o.Width = 5 })}, ErrMismatch},
		`plain.exr" is a plain OpenEXR`:   {[]string{p[0], plain}, ErrUnreadable},
		`merge_test.go" is not a part`:    {[]string{"merge_test.go"}, ErrUnreadable},
		`testdata" is not a regular file`: {[]string{"testdata"}, ErrUnreadable},
		"absent.exr":                      {[]string{"absent.exr"}, os.ErrNotExist},
	} {
		_, err := Merge(t.Context(), c.paths, MergeOptions{})
		refused(t, err, c.kind, words)
	}
	_, err := Merge(t.Context(), p[4:], MergeOptions{AllowMissing: true})
	refused(t, err, ErrMissingPart, "no samples")
	refused(t, must.Get(Merge(t.Context(), p, MergeOptions{}))(t).Denoise(t.Context(), l.dev), ErrNoOutput)
	refused(t, new(Merged).Denoise(t.Context(), l.dev), vk.ErrInvalid)
	refused(t, new(Part).Save(plain), vk.ErrInvalid)
}

const storedPart = "testdata/v1.part.exr"

func TestPartOfVersion1(t *testing.T) {
	m := must.Get(Merge(t.Context(), []string{storedPart}, MergeOptions{AllowMissing: true, Guides: true}))(t)
	must.Equal(t, []any{m.Missing, m.Image.Samples, m.Image.Exposure, len(m.Image.Albedo)}, []any{"part 0 of 2", 2, float32(1), 6 * 18})
	// To a reader of plain images it is the picture.
	must.Equal(t, must.Get(imagefile.Load(storedPart))(t), m.Image.linear(Color))
}

func TestDamagedParts(t *testing.T) {
	good, path := must.Get(os.ReadFile(storedPart))(t), filepath.Join(t.TempDir(), "part.exr")
	try := func(content []byte) (*Merged, error) {
		must.Succeed(t, os.WriteFile(path, content, 0o600))
		return Merge(t.Context(), []string{path}, MergeOptions{AllowMissing: true, Guides: true})
	}
	want := must.Get(try(good))(t)
	for _, content := range spoiled(good, 47) {
		// Some bits, such as those of the pixels' aspect ratio, have no effect.
		if got, err := try(content); err == nil && len(content) == len(good) {
			must.Equal(t, got.Image, want.Image)
		} else {
			refused(t, err, ErrUnreadable, "part.exr")
		}
	}
	const version = versionAttribute + "\x00string\x00\x01\x00\x00\x00"
	_, err := try(bytes.Replace(good, []byte(version+"1"), []byte(version+"2"), 1))
	refused(t, err, ErrUnreadable, "version 2")
}
