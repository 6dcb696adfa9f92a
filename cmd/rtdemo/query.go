package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/vkrt/vkrt/cmd/rtdemo/internal/rayfile"
	"github.com/vkrt/vkrt/internal/format/atomicfile"
	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

const (
	standardStream = "-"
	// queryBatch is how many rays or points are read, answered and written at a time.
	queryBatch = 1 << 17
)

// queryFlags are what cast and nearest share.
type queryFlags struct {
	Model   string          `arg:"" help:"A glTF, GLB, OBJ, PLY, STL, 3MF, OFF or Draco model, also in a gzip or zip file."`
	Output  string          `short:"o" required:"" placeholder:"FILE" help:"The CSV or NumPy .npy file to write. - is CSV on standard output."`
	Backend raycast.Backend `default:"auto" help:"auto, pipeline, query or compute."`
	poseFlags
	deviceFlags
}

// query is a command's work on a table of rays or points.
type query[T any] struct {
	input   *inputFile[T]
	columns string
	scene   raycast.SceneOptions
	// answer writes the rows for a batch, which starts at index first of the file.
	answer func(ctx context.Context, world *raycast.World, batch []T, first int, out *resultWriter) error
}

// resultWriter writes points of the scene in the file's coordinates.
type resultWriter struct {
	*rayfile.Writer
	origin origin
}

func (w *resultWriter) point(p [3]float32) {
	for axis, value := range w.origin.toFile(p) {
		w.Custom(value, func(text []byte) []byte { return w.origin.appendCoordinate(text, axis, p[axis]) })
	}
}

// index writes -1 for the instance or the primitive of a miss.
func (w *resultWriter) index(i uint32) {
	if i == raycast.NoInstance {
		w.Int(-1)
	} else {
		w.Int(int64(i))
	}
}

func (q *query[T]) run(ctx context.Context, out *streams, flags *queryFlags) error {
	if flags.Output != standardStream {
		if err := atomicfile.Check(flags.Output); err != nil {
			return err
		}
	}
	posed, err := flags.loadPosed(ctx, out, flags.Model)
	if err != nil {
		return err
	}
	model := posed.scene
	q.input.Origin = model.Origin
	// The device is closed before the file is replaced, so that a validation error keeps the old one.
	write := func(file io.Writer) error {
		table, err := newTableWriter(file, flags.Output, q.columns)
		if err != nil {
			return err
		}
		defer table.Close()
		return flags.with(out, deviceFor(flags.Backend), func(dev *vk.Device) error {
			world, err := buildWorld(ctx, dev, flags.Backend, model, q.scene)
			if err != nil {
				return err
			}
			defer world.Close()
			return q.answerAll(ctx, out, world, &resultWriter{table, model.Origin})
		})
	}
	if flags.Output == standardStream {
		return write(out.stdout)
	}
	return atomicfile.Write(flags.Output, write)
}

func newTableWriter(file io.Writer, path, columns string) (*rayfile.Writer, error) {
	if strings.EqualFold(filepath.Ext(path), ".npy") {
		return rayfile.NewNPYWriter(file, columns)
	}
	return rayfile.NewCSVWriter(file, columns), nil
}

func (q *query[T]) answerAll(ctx context.Context, out *streams, world *raycast.World, results *resultWriter) error {
	batch := make([]T, queryBatch)
	for len(batch) == queryBatch && results.Err() == nil {
		first := q.input.Count()
		n, err := q.input.read(batch)
		if err != nil {
			return err
		}
		batch = batch[:n]
		if err := q.answer(ctx, world, batch, first, results); err != nil {
			return err
		}
	}
	q.input.warn(out)
	return results.Finish()
}

// inputFile is a file of rays or points whose errors have its name.
type inputFile[T any] struct {
	*rayfile.Reader[T]
	file *os.File
	noun string // in the plural
}

func openInput[T any](path, noun string, newReader func(io.Reader) (*rayfile.Reader[T], error)) (_ *inputFile[T], err error) {
	f := &inputFile[T]{file: os.Stdin, noun: noun}
	if path != standardStream {
		f.file, err = os.Open(path)
		if err != nil {
			return nil, err
		}
	}
	f.Reader, err = newReader(f.file)
	if err != nil {
		f.close()
		return nil, fmt.Errorf("%s: %w", f.file.Name(), err)
	}
	return f, nil
}

// read fills all of items, unless the file ends.
func (f *inputFile[T]) read(items []T) (int, error) {
	n, err := f.Read(items)
	if err != nil && !errors.Is(err, io.EOF) {
		return 0, fmt.Errorf("%s: %w", f.file.Name(), err)
	}
	return n, nil
}

// warn says what a file that has been read to its end lacked, or what was left out of it.
func (f *inputFile[T]) warn(out *streams) {
	if line := f.SummaryLine(); line != 0 {
		out.notef("warning: %s: left out the totals from line %d on", f.file.Name(), line)
	}
	if f.Count() == 0 {
		out.notef("warning: %s has no %s", f.file.Name(), f.noun)
	}
}

func (f *inputFile[T]) close() {
	if f.file != os.Stdin {
		_ = f.file.Close() // it was only read
	}
}

// deviceFor passes over the devices that lack a back end. Among the rest, any GPU is faster than a CPU.
func deviceFor(backend raycast.Backend) vk.Options {
	needs := map[raycast.Backend]vk.Features{raycast.Pipeline: vk.RayTracingPipeline, raycast.Query: vk.RayQuery}
	return vk.Options{Require: needs[backend], PreferGPU: true}
}

func buildWorld(
	ctx context.Context, dev *vk.Device, backend raycast.Backend, model *scene.Scene, opts raycast.SceneOptions,
) (*raycast.World, error) {
	world, err := raycast.NewWorld(dev, raycast.Options{Backend: backend})
	if err != nil {
		return nil, err
	}
	opts.Spheres = true
	_, err = world.AddSceneWith(model, opts)
	if err == nil {
		err = world.Commit(ctx)
	}
	if err != nil {
		world.Close()
		return nil, err
	}
	return world, nil
}
