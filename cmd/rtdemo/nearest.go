package main

import (
	"cmp"
	"context"
	"fmt"

	"github.com/vkrt/vkrt/cmd/rtdemo/internal/rayfile"
	"github.com/vkrt/vkrt/raycast"
)

func init() {
	register[nearestCommand]("nearest", "Find the nearest point of a model to each point in a file, and whether that is inside.")
}

type nearestCommand struct {
	Points string `required:"" placeholder:"FILE" help:"NumPy .npy or CSV with 3 columns. - is standard input."`
	queryFlags
	MaxDistance *float32 `placeholder:"DISTANCE" help:"Look no farther than this, which is faster. Default: no limit."`
}

const nearestColumns = "distance,x,y,z,instance,primitive,inside"

func (c *nearestCommand) Validate() error {
	if c.MaxDistance != nil && !(*c.MaxDistance > 0) {
		return fmt.Errorf("--max-distance is %v, and must be above zero", *c.MaxDistance)
	}
	return cmp.Or(c.checkPose(), refuseOverwrite(c.Output, c.Model, c.Points))
}

func (c *nearestCommand) Run(ctx context.Context, out *streams) error {
	points, err := openInput(c.Points, "points", rayfile.NewPointReader)
	if err != nil {
		return err
	}
	defer points.close()
	q := query[[3]float32]{input: points, columns: nearestColumns, answer: c.writeNearest}
	return q.run(ctx, out, &c.queryFlags)
}

func (c *nearestCommand) writeNearest(ctx context.Context, world *raycast.World, points [][3]float32, _ int, out *resultWriter) error {
	var opts raycast.PointOptions
	if c.MaxDistance != nil {
		opts.MaxDistance = *c.MaxDistance
	}
	nearest, inside := make([]raycast.Nearest, len(points)), make([]bool, len(points))
	if err := world.NearestPoints(ctx, points, nearest, opts); err != nil {
		return err
	}
	if err := world.Inside(ctx, points, inside, opts); err != nil {
		return err
	}
	for i, found := range nearest {
		out.Float(found.Distance)
		if found.Valid() {
			out.point(found.Position)
		} else {
			out.Empty(3)
		}
		out.index(found.Instance)
		out.index(found.Primitive)
		// Rounding decides on which side a point of the surface itself is, so it is on neither.
		out.Bool(inside[i] && found.Distance > 0)
	}
	return nil
}
