package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"

	"github.com/vkrt/vkrt/cmd/rtdemo/internal/rayfile"
	"github.com/vkrt/vkrt/internal/format/atomicfile"
	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

func init() {
	register[castCommand]("cast", "Cast rays from a file at a model, and write the hits as CSV.")
}

type castCommand struct {
	Model   string          `arg:"" help:"A glTF, GLB, OBJ, PLY or STL file."`
	Rays    string          `required:"" placeholder:"FILE" help:"NumPy .npy or CSV with 6 or 8 columns: origin, direction, tMin, tMax. - is standard input."`
	Output  string          `short:"o" required:"" placeholder:"FILE" help:"The CSV to write, with a row for each ray. - is standard output."`
	Any     bool            `help:"Find only whether each ray hits, and leave the other columns empty."`
	Backend raycast.Backend `default:"auto" help:"auto, pipeline, query or compute."`
	deviceFlags
}

const (
	standardStream = "-"
	// rayBatch is how many rays are read, cast and written at a time.
	rayBatch  = 1 << 17
	hitHeader = "hit,t,instance,primitive,u,v,front\n"
)

func (c *castCommand) Validate() error { return refuseOverwrite(c.Output, c.Model, c.Rays) }

func (c *castCommand) Run(ctx context.Context, out *streams) error {
	if c.Output != standardStream {
		if err := atomicfile.Check(c.Output); err != nil {
			return err
		}
	}
	rays, err := openRays(c.Rays)
	if err != nil {
		return err
	}
	defer rays.close()
	model, err := scene.Load(ctx, c.Model, scene.Options{})
	if err != nil {
		return err
	}
	// The device is closed before the file is replaced, so that a validation error keeps the old one.
	write := func(csv io.Writer) error {
		return c.with(out, deviceFor(c.Backend), func(dev *vk.Device) error {
			world, err := buildWorld(ctx, dev, c.Backend, model)
			if err != nil {
				return err
			}
			defer world.Close()
			if err = c.castAll(ctx, world, rays, csv); err == nil && rays.count == 0 {
				out.notef("warning: %s has no rays", rays.file.Name())
			}
			return err
		})
	}
	if c.Output == standardStream {
		return write(out.stdout)
	}
	return atomicfile.Write(c.Output, write)
}

func (c *castCommand) castAll(ctx context.Context, world *raycast.World, file *raySource, csv io.Writer) error {
	rays, hits, found := make([]raycast.Ray, rayBatch), make([]raycast.Hit, rayBatch), make([]bool, rayBatch)
	text := []byte(hitHeader)
	for {
		n, err := file.read(rays)
		if err != nil {
			return err
		}
		if c.Any {
			err = world.AnyHits(ctx, rays[:n], found[:n], raycast.CastOptions{})
			text = appendFound(text, found[:n])
		} else {
			err = world.ClosestHits(ctx, rays[:n], hits[:n], raycast.CastOptions{})
			text = appendHits(text, hits[:n])
		}
		if err != nil {
			return err
		}
		if _, err := csv.Write(text); err != nil || n < len(rays) {
			return err
		}
		text = text[:0]
	}
}

func appendFound(text []byte, found []bool) []byte {
	for _, hit := range found {
		text = append(append(text, digit(hit)), ",,,,,,\n"...)
	}
	return text
}

func appendHits(text []byte, hits []raycast.Hit) []byte {
	for _, hit := range hits {
		if !hit.Valid() {
			text = append(text, "0,inf,-1,-1,0,0,0\n"...)
			continue
		}
		text = appendFloatCell(append(text, '1'), hit.T)
		text = strconv.AppendUint(append(text, ','), uint64(hit.Instance), 10)
		text = strconv.AppendUint(append(text, ','), uint64(hit.Primitive), 10)
		text = appendFloatCell(appendFloatCell(text, hit.U), hit.V)
		text = append(text, ',', digit(hit.Front), '\n')
	}
	return text
}

func appendFloatCell(text []byte, x float32) []byte {
	return strconv.AppendFloat(append(text, ','), float64(x), 'g', -1, 32)
}

func digit(b bool) byte {
	if b {
		return '1'
	}
	return '0'
}

// raySource is a file of rays whose errors have its name.
type raySource struct {
	file   *os.File
	reader *rayfile.Reader
	count  int // of the rays read
}

func openRays(path string) (_ *raySource, err error) {
	s := &raySource{file: os.Stdin}
	if path != standardStream {
		if s.file, err = os.Open(path); err != nil {
			return nil, err
		}
	}
	if s.reader, err = rayfile.NewReader(s.file); err != nil {
		s.close()
		return nil, fmt.Errorf("%s: %w", s.file.Name(), err)
	}
	return s, nil
}

// read fills all of rays, unless the file ends.
func (s *raySource) read(rays []raycast.Ray) (int, error) {
	n, err := s.reader.Read(rays)
	if err != nil && !errors.Is(err, io.EOF) {
		return 0, fmt.Errorf("%s: %w", s.file.Name(), err)
	}
	s.count += n
	return n, nil
}

func (s *raySource) close() {
	if s.file != os.Stdin {
		_ = s.file.Close() // it was only read
	}
}

// deviceFor passes over the devices that lack a back end.
func deviceFor(backend raycast.Backend) vk.Options {
	needs := map[raycast.Backend]vk.Features{raycast.Pipeline: vk.RayTracingPipeline, raycast.Query: vk.RayQuery}
	return vk.Options{Require: needs[backend]}
}

func buildWorld(ctx context.Context, dev *vk.Device, backend raycast.Backend, model *scene.Scene) (*raycast.World, error) {
	world, err := raycast.NewWorld(dev, raycast.Options{Backend: backend})
	if err != nil {
		return nil, err
	}
	if _, err = world.AddScene(model); err == nil {
		err = world.Commit(ctx)
	}
	if err != nil {
		world.Close()
		return nil, err
	}
	return world, nil
}
