package render

import (
	"context"
	"errors"
	"flag"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

var writeStored = flag.Bool("write-stored", false, "write the checkpoint and the part of a new version to testdata")

// storingLab has one kernel for stillLife, which writes every buffer that a checkpoint or a part can hold.
func storingLab(t *testing.T, dev *vk.Device, mode Mode) *lab {
	t.Helper()
	r := must.Get(New(t.Context(), dev, stillLife(), Options{Width: 1, Height: 1, Mode: mode, Guides: mode == ModePath, Denoise: true}))(t)
	t.Cleanup(r.Close)
	return &lab{dev, Options{Mode: mode, Backend: r.Backend()}, r.integrator}
}

func TestLongRenders(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{})
	experiments{
		"resuming":                 resuming,
		"resuming a part":          resumingAPart,
		"resuming with a limit":    resumingWithATimeLimit,
		"frames":                   framesShareACheckpoint,
		"foreign checkpoints":      foreignCheckpoints,
		"damaged checkpoints":      damagedCheckpoints,
		"checkpoint of version 1":  storedCheckpoint,
		"merging":                  merging,
		"merging unequal pixels":   mergingUnequalPixels,
		"merging different splits": mergingDifferentSplits,
		"refused parts":            refusedParts,
	}.runIn(t, storingLab(t, dev, ModePath))
	t.Run("shadows", func(t *testing.T) { resuming(t, storingLab(t, dev, ModeShadows)) })
}

// openTiled opens stillLife with a film of at most so many rows, or with zero for all.
func (l *lab) openTiled(t *testing.T, opts Options, rows int) (*Renderer, tiling) {
	t.Helper()
	opts.Denoise = true // the kernel writes its guides
	r := l.open(t, stillLife(), opts)
	if rows == 0 {
		return r, tiling{height: opts.Height, rows: opts.Height}
	}
	tiles := must.Get(tilingToResume(&r.opts, tilingFor(&r.opts, rows*opts.Width)))(t)
	r.film.close()
	r.film = must.Get(newFilm(l.dev, &r.opts, tiles.film(0)))(t)
	return r, tiles
}

// stopAfter returns a context that ends after some submissions of a render with the options.
func stopAfter(t *testing.T, opts *Options, submissions int) context.Context {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	t.Cleanup(cancel)
	opts.Progress = func(p Progress) {
		if !p.Resumed {
			submissions--
		}
		if submissions == 0 {
			cancel()
		}
	}
	return ctx
}

// interrupt leaves a checkpoint.
func (l *lab) interrupt(t *testing.T, opts Options, submissions int) {
	t.Helper()
	ctx := stopAfter(t, &opts, submissions)
	r, _ := l.openTiled(t, opts, 0)
	_, err := r.Render(ctx)
	refused(t, err, context.Canceled)
}

func refused(t *testing.T, err, kind error, words ...string) {
	t.Helper()
	if !errors.Is(err, kind) {
		t.Fatalf("got %v, want %v", err, kind)
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			t.Errorf("the error lacks %q: %v", word, err)
		}
	}
}

func resuming(t *testing.T, l *lab) {
	for name, c := range map[string]struct {
		opts Options
		rows int
	}{
		"plain":    {opts: Options{Width: 60, Height: 44, Samples: 3}},
		"adaptive": {opts: Options{Width: 60, Height: 44, Samples: 13, Noise: 0.08}},
		"tiles":    {Options{Width: 8, Height: 100, Samples: 13, Noise: 0.08}, 96},
	} {
		r, tiles := l.openTiled(t, c.opts, c.rows)
		want := must.Get(r.renderTiles(t.Context(), tiles))(t)
		if want.SampleCounts != nil && slices.Min(want.SampleCounts) == slices.Max(want.SampleCounts) {
			t.Fatalf("%s: every pixel took the same samples", name)
		}
		c.opts.Checkpoint = filepath.Join(t.TempDir(), "state")
		random, cutPasses, laterTiles := rand.New(rand.NewPCG(1, 2)), 0, 0
		for submissions := 1; ; submissions = 1 + random.IntN(3) {
			ctx := stopAfter(t, &c.opts, submissions)
			r, tiles := l.openTiled(t, c.opts, c.rows)
			got, err := r.renderTiles(ctx, tiles)
			if err == nil {
				must.Equal(t, got, want)
				break
			}
			refused(t, err, context.Canceled)
			file := must.Get(openCheckpoint(c.opts.Checkpoint))(t)
			file.close()
			cutPasses, laterTiles = cutPasses+min(file.header.Block, 1), laterTiles+min(file.header.Tile, 1)
		}
		if c.rows == 0 && cutPasses == 0 || c.rows > 0 && laterTiles == 0 {
			t.Errorf("%s: %d stops cut a pass, and %d came after the first tile", name, cutPasses, laterTiles)
		}
		// The finished checkpoint gives the image again, with no ray.
		r, tiles = l.openTiled(t, c.opts, c.rows)
		r.integrator = &integrator{}
		must.Equal(t, must.Get(r.renderTiles(t.Context(), tiles))(t), want)
	}
}

func resumingAPart(t *testing.T, l *lab) {
	opts, shard := Options{Width: 8, Height: 100, Samples: 9}, Shard{1, 2}
	want := must.Get(os.ReadFile(l.part(t, opts, shard)))(t)
	opts.Checkpoint = filepath.Join(t.TempDir(), "state")
	for stops := 0; ; stops++ {
		ctx := stopAfter(t, &opts, 2)
		r, tiles := l.openTiled(t, opts, 96)
		r.shard = shard
		part, err := r.renderPart(ctx, tiles)
		if err == nil && stops > 0 {
			must.Equal(t, must.Get(os.ReadFile(savePart(t, part)))(t), want)
			break
		}
		refused(t, err, context.Canceled)
		if part != nil {
			t.Fatal("an interrupted render gave a part")
		}
	}
	r, tiles := l.openTiled(t, opts, 96)
	r.shard = Shard{0, 2}
	_, err := r.renderPart(t.Context(), tiles)
	refused(t, err, ErrMismatch, "shard (1/2 and 0/2)")
}

func resumingWithATimeLimit(t *testing.T, l *lab) {
	opts := Options{Width: 8, Height: 8, TimeLimit: time.Hour, Checkpoint: filepath.Join(t.TempDir(), "state")}
	// The job has run for an hour when it makes its one save.
	r, tiles := l.openTiled(t, opts, 0)
	must.Succeed(t, r.Accumulate(t.Context(), 3))
	j := r.newJob(tiles)
	j.started = time.Now().Add(-time.Hour)
	must.Succeed(t, j.save(t.Context()))

	var reports []Progress
	opts.Progress = func(p Progress) { reports = append(reports, p) }
	r, _ = l.openTiled(t, opts, 0)
	must.Get(r.Render(t.Context()))(t)
	if len(reports) != 2 || !reports[0].Resumed || reports[0].Samples != 3 || reports[1].Fraction != 1 || reports[1].Elapsed < time.Hour {
		t.Errorf("the progress was %+v, want a resumption at 3 samples and the end", reports)
	}
}

func framesShareACheckpoint(t *testing.T, l *lab) {
	opts := Options{Width: 60, Height: 44, Samples: 2, Checkpoint: filepath.Join(t.TempDir(), "state"), CheckpointInterval: 1}
	next := scene.Camera{Eye: [3]float32{1, 2, 4}}
	l.interrupt(t, opts, 1)
	r, _ := l.openTiled(t, opts, 0)
	first := r.Camera()
	must.Succeed(t, r.SetCamera(next))
	_, err := r.Render(t.Context())
	refused(t, err, ErrMismatch, "differ in: camera;")

	must.Succeed(t, r.SetCamera(first))
	r.origin.move(1, translation(vec{1, 0, 0}))
	_, err = r.Render(t.Context())
	refused(t, err, ErrMismatch, "differ in: pose;")

	// Once the frame is finished, its checkpoint does not hold up the next.
	r, _ = l.openTiled(t, opts, 0)
	must.Get(r.Render(t.Context()))(t)
	must.Succeed(t, r.SetCamera(next))
	got := must.Get(r.Render(t.Context()))(t)
	must.Equal(t, got, l.render(t, stillLife(), Options{Width: 60, Height: 44, Samples: 2, Camera: &next, Denoise: true}))
}

func foreignCheckpoints(t *testing.T, l *lab) {
	opts := Options{Width: 8, Height: 8, Samples: 4, Checkpoint: filepath.Join(t.TempDir(), "state"), Denoise: true}
	l.interrupt(t, opts, 1)
	before := must.Get(os.ReadFile(opts.Checkpoint))(t)
	for words, change := range map[string]func(*scene.Scene, *Options){
		"seed (0 and 7)":          func(_ *scene.Scene, o *Options) { o.Seed = 7 },
		"size (8x8 and 8x9)":      func(_ *scene.Scene, o *Options) { o.Height = 9 },
		"samples (4 and 5)":       func(_ *scene.Scene, o *Options) { o.Samples = 5 },
		"ground (false and true)": func(_ *scene.Scene, o *Options) { o.Ground = true },
		"environment":             func(_ *scene.Scene, o *Options) { o.Environment = grey(1) },
		"geometry":                func(s *scene.Scene, _ *Options) { s.Instances[0].Mesh.Positions[0][1] = 1e-9 },
		"materials":               func(s *scene.Scene, _ *Options) { s.Spheres[0].Material.Roughness = 0.5 },
		"bounds":                  func(_ *scene.Scene, o *Options) { o.Bounds.Max[0] = 1 },
		"bounds, pose": func(s *scene.Scene, o *Options) {
			o.Pose = &scene.Pose{Placements: []scene.Placement{{Instance: s.Instances[0]}}}
		},
		"lights": func(s *scene.Scene, _ *Options) { sunlit(s) },
	} {
		s, other := stillLife(), opts
		change(s, &other)
		_, err := l.open(t, s, other).Render(t.Context())
		refused(t, err, ErrMismatch, filepath.Base(opts.Checkpoint), "differ in: "+words+";")
	}
	must.Equal(t, must.Get(os.ReadFile(opts.Checkpoint))(t), before)

	// Names, and the exposure of samples that are all taken alike, do not matter.
	s := stillLife()
	s.Instances[0].Name, opts.Exposure = "floor", 1
	must.Get(l.open(t, s, opts).Render(t.Context()))(t)
}

// spoiled returns damaged copies of a file: cut short, and with a bit flipped at each of some places.
func spoiled(data []byte, spacing int) (copies [][]byte) {
	for i := 0; i < len(data); i += spacing {
		flipped := append([]byte(nil), data...)
		flipped[i] ^= 1 << (i % 8)
		copies = append(copies, data[:i], flipped)
	}
	return append(copies, data[:len(data)-1])
}

func damagedCheckpoints(t *testing.T, l *lab) {
	opts := Options{Width: 4, Height: 4, Samples: 4, Checkpoint: filepath.Join(t.TempDir(), "state")}
	l.interrupt(t, opts, 1)
	good := must.Get(os.ReadFile(opts.Checkpoint))(t)
	r, _ := l.openTiled(t, opts, 0)
	try := func(content []byte, words ...string) {
		t.Helper()
		must.Succeed(t, os.WriteFile(opts.Checkpoint, content, 0o600))
		_, err := r.Render(t.Context())
		refused(t, err, ErrUnreadable, append(words, "state")...)
		must.Equal(t, must.Get(os.ReadFile(opts.Checkpoint))(t), content)
	}
	for _, content := range spoiled(good, 97) {
		try(content)
	}
	try([]byte("a model"), "not a checkpoint")
	try(append(good, 0), "past its end")
	good[len(checkpointMagic)] = 2
	try(good, "version 2")

	// These have the right checksums.
	for _, spoil := range []func(*job){
		func(j *job) { j.schedule.next.block = 9 },
		func(j *job) { j.schedule.blocks = 9 },
		func(j *job) { j.schedule.next.pass = 99 },
		func(j *job) {
			j.selection.pixels = 1
			must.Succeed(t, j.film.selection.Fill(t.Context(), 4))
		},
	} {
		opts.Noise = 0.1
		r, tiles := l.openTiled(t, opts, 0)
		must.Succeed(t, r.Accumulate(t.Context(), 1))
		j := r.newJob(tiles)
		spoil(j)
		must.Succeed(t, j.save(t.Context()))
		_, err := r.Render(t.Context())
		refused(t, err, ErrUnreadable, "damaged")
	}
}

// The stored checkpoint was cut in the middle of a pass. A pixel that missed that pass would lack a sample.
func storedCheckpoint(t *testing.T, l *lab) {
	const stored = "testdata/v1.checkpoint"
	opts := Options{Width: 24, Height: 9, Samples: 3, Checkpoint: stored}
	if *writeStored {
		r, tiles := l.openTiled(t, opts, 0)
		must.Succeed(t, r.Accumulate(t.Context(), 1))
		must.Succeed(t, r.step(t.Context(), 3, 2.5*blockPixels/float64(r.pacer.Size())))
		j := r.newJob(tiles)
		j.started = time.Now()
		must.Succeed(t, j.save(t.Context()))
	}
	opts.Checkpoint = filepath.Join(t.TempDir(), "state")
	must.Succeed(t, os.WriteFile(opts.Checkpoint, must.Get(os.ReadFile(stored))(t), 0o600))
	var resumed Progress
	opts.Progress = func(p Progress) {
		if p.Resumed {
			resumed = p
		}
	}
	r, _ := l.openTiled(t, opts, 0)
	got := must.Get(r.Render(t.Context()))(t)
	must.Equal(t, []float64{float64(resumed.Samples), resumed.Fraction}, []float64{1, (2 + 2.0/6) / 4})
	counts := make([][4]float32, len(got.Color))
	must.Succeed(t, r.film.guides.normal.Read(t.Context(), 0, counts))
	for i, normal := range counts {
		if normal[3] != 3 {
			t.Fatalf("pixel %d has %v samples, want 3", i, normal[3])
		}
	}
}
