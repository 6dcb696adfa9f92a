package shadows

import (
	"context"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/sbt"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

// Form is a way to find shadows. All give the same image.
type Form int

const (
	// MissShaderOnly traces from the plane's closest-hit shader, and ends at the first hit.
	MissShaderOnly Form = iota
	// ShadowHitShader traces from there too, and runs a closest-hit shader on what blocks the light.
	ShadowHitShader
	// FromRayGen traces from the raygen shader. A device whose recursion limit is 1 always gets it.
	FromRayGen
)

// NewClassic renders the built-in scenes triangle and shadows. An instance with a material is a plane of that
// colour, which shows the shadows of the scene's light. Any other is red, green and blue at its corners.
func NewClassic(ctx context.Context, dev *vk.Device, s *scene.Scene, opts Options) (*Renderer, error) {
	return newRenderer(ctx, dev, opts, func(ctx context.Context, w *world) (err error) {
		w.form, w.isMovable, w.up, w.shadowTMin = opts.Form, true, [3]float32{0, 1, 0}, 0.01
		if dev.Info().Limits.MaxRecursion < 2 {
			w.form = FromRayGen
		}
		for _, light := range s.Lights {
			w.light = [4]float32{light.Position[0], light.Position[1], light.Position[2], 1}
		}
		built := map[*scene.Mesh]*as.BLAS{}
		for _, in := range s.Instances {
			if built[in.Mesh] == nil {
				if built[in.Mesh], err = keep(as.BuildBLAS(ctx, dev, as.TriangleList(in.Mesh.Positions)))(w); err != nil {
					return err
				}
			}
			hits := w.addRecords(w.form.hitsFor(in.Material))
			w.instances = append(w.instances, as.Instance{BLAS: built[in.Mesh], Transform: in.Transform, Hits: hits})
		}
		w.tlas, err = keep(as.NewTLAS(dev, as.Options{Name: "world", Refittable: true}))(w)
		return err
	})
}

func (f Form) hitsFor(plane *scene.Material) sbt.Hits {
	hits := sbt.Hits{"primary": {Group: "triangle"}}
	if plane != nil {
		group := "plane"
		if f == FromRayGen {
			group = "ground"
		}
		hits["primary"] = sbt.Record{Group: group, Data: [3]float32(plane.BaseColor[:])}
	}
	if f == ShadowHitShader {
		hits["shadow"] = sbt.Record{Group: "shadow"}
	}
	return hits
}
