package main

import (
	"cmp"
	"context"

	"github.com/vkrt/vkrt/cmd/rtdemo/internal/rayfile"
	"github.com/vkrt/vkrt/raycast"
)

func init() {
	register[castCommand]("cast", "Cast rays from a file at a model, and write the hits as CSV or .npy.")
}

type castCommand struct {
	Rays string `required:"" placeholder:"FILE" help:"NumPy .npy or CSV rows: origin, direction, and perhaps tMin, tMax. - is standard input."`
	queryFlags
	Any     bool `xor:"query" help:"Find only whether each ray hits, and leave the other columns empty."`
	All     bool `xor:"query" help:"Write a row for every hit, by ray and then by distance."`
	Count   bool `xor:"query" help:"Write only how many hits each ray has."`
	Surface bool `xor:"query" help:"Add the position, the geometric normal and the shading normal of each hit."`
	Cutouts bool `help:"Let rays through where a material's alpha cuts a hole."`
}

const (
	// hitDetails are the columns that resultWriter.hit writes.
	hitDetails     = "t,instance,primitive,u,v,front"
	hitColumns     = "hit," + hitDetails
	surfaceColumns = hitColumns + ",x,y,z,nx,ny,nz,sx,sy,sz"
)

func (c *castCommand) Validate() error {
	return cmp.Or(c.checkPose(), refuseOverwrite(c.Output, c.Model, c.Rays))
}

func (c *castCommand) Run(ctx context.Context, out *streams) error {
	rays, err := openRays(c.Rays)
	if err != nil {
		return err
	}
	defer rays.close()
	q := query[raycast.Ray]{input: rays, columns: hitColumns, scene: raycast.SceneOptions{Cutouts: c.Cutouts}, answer: writeClosestHits}
	switch {
	case c.Any:
		q.answer = writeAnyHits
	case c.All:
		q.columns, q.answer = "ray,"+hitDetails, writeAllHits
	case c.Count:
		q.columns, q.answer = "count", writeHitCounts
	case c.Surface:
		q.columns, q.answer = surfaceColumns, writeSurfaces
	}
	return q.run(ctx, out, &c.queryFlags)
}

func openRays(path string) (*inputFile[raycast.Ray], error) {
	return openInput(path, "rays", rayfile.NewRayReader)
}

func (w *resultWriter) hit(hit raycast.Hit) {
	w.Float(hit.T)
	w.index(hit.Instance)
	w.index(hit.Primitive)
	w.Float(hit.U)
	w.Float(hit.V)
	w.Bool(hit.Front)
}

func writeClosestHits(ctx context.Context, world *raycast.World, rays []raycast.Ray, _ int, out *resultWriter) error {
	hits := make([]raycast.Hit, len(rays))
	if err := world.ClosestHits(ctx, rays, hits, raycast.CastOptions{}); err != nil {
		return err
	}
	for _, hit := range hits {
		out.Bool(hit.Valid())
		out.hit(hit)
	}
	return nil
}

func writeAnyHits(ctx context.Context, world *raycast.World, rays []raycast.Ray, _ int, out *resultWriter) error {
	hits := make([]bool, len(rays))
	if err := world.AnyHits(ctx, rays, hits, raycast.CastOptions{}); err != nil {
		return err
	}
	for _, hit := range hits {
		out.Bool(hit)
		out.Empty(6)
	}
	return nil
}

func writeAllHits(ctx context.Context, world *raycast.World, rays []raycast.Ray, first int, out *resultWriter) error {
	return world.AllHits(ctx, rays, raycast.CastOptions{}, func(ray int, hit raycast.Hit) error {
		out.Int(int64(first + ray))
		out.hit(hit)
		return out.Err()
	})
}

func writeHitCounts(ctx context.Context, world *raycast.World, rays []raycast.Ray, _ int, out *resultWriter) error {
	counts := make([]uint32, len(rays))
	if err := world.CountHits(ctx, rays, counts, raycast.CastOptions{}); err != nil {
		return err
	}
	for _, count := range counts {
		out.Int(int64(count))
	}
	return nil
}

func writeSurfaces(ctx context.Context, world *raycast.World, rays []raycast.Ray, _ int, out *resultWriter) error {
	surfaces := make([]raycast.Surface, len(rays))
	if err := world.ClosestSurfaces(ctx, rays, surfaces, raycast.CastOptions{}); err != nil {
		return err
	}
	for _, surface := range surfaces {
		out.Bool(surface.Valid())
		out.hit(surface.Hit)
		if !surface.Valid() {
			out.Empty(9)
			continue
		}
		out.point(surface.Position)
		for _, normal := range [2][3]float32{surface.Normal, surface.ShadingNormal} {
			for _, component := range normal {
				out.Float(component + 0) // adding zero turns -0 into 0
			}
		}
	}
	return nil
}
