package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"github.com/vkrt/vkrt/cmd/rtdemo/internal/builtin"
	"github.com/vkrt/vkrt/raycast"
)

// subject is what an INPUT names.
type subject struct {
	mode string // --mode, or the input's default
	posedScene
	// isClassic marks triangle and shadows, which have shaders of their own in the shadows mode.
	isClassic bool
}

// load reads a model, or makes a built-in scene. It needs no device.
func (f *pictureFlags) load(ctx context.Context, out *streams) (*subject, error) {
	input := f.Input
	sub := &subject{mode: cmp.Or(f.Mode, modePath)}
	switch input {
	case "triangle":
		sub.scene, sub.isClassic, sub.mode = builtin.Triangle(), true, cmp.Or(f.Mode, modeShadows)
	case "shadows":
		sub.scene, sub.isClassic, sub.mode = builtin.Shadows(f.seconds()), true, cmp.Or(f.Mode, modeShadows)
	case "cornell":
		sub.scene = builtin.Cornell()
	case "spheres":
		sub.scene = builtin.Spheres()
	default:
		model, err := f.modelFlags.load(ctx, out, input)
		if errors.Is(err, fs.ErrNotExist) && filepath.Ext(input) == "" {
			err = fmt.Errorf("%w; the built-in scenes are triangle, shadows, cornell and spheres", err)
		}
		if err != nil {
			return nil, err
		}
		sub.scene = model
	}
	if f.Variant != "" && !sub.isModel() {
		return nil, usagef("--variant: the built-in scene %s has no variants", input)
	}
	if sub.drawsClassic() && f.Backend != raycast.Auto && f.Backend != raycast.Pipeline {
		return nil, usagef("--backend %v: the %s scene shows a ray tracing pipeline; add --mode path, or name a model", f.Backend, input)
	}
	moment := f.poseFlags
	if input == "shadows" { // It has been made at that moment.
		moment.At = nil
	}
	var err error
	sub.posedScene, err = moment.pose(out, sub.scene, input)
	return sub, err
}

func (s *subject) isModel() bool { return s.scene.Format != "" }

// drawsClassic reports whether the subject is drawn with its own ray tracing pipeline, and not by package render.
func (s *subject) drawsClassic() bool { return s.isClassic && s.mode == modeShadows }
