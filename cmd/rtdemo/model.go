package main

import (
	"context"
	"errors"
	"strconv"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene"
)

// modelFlags is embedded in the commands that show a model's materials. The others load with its zero value.
type modelFlags struct {
	Variant string `placeholder:"NAME" help:"One of a glTF model's material variants, which info lists."`
}

// load reads a model and prints its warnings. A distant model is moved to the scene's origin, so
// points that the user gives or is given must go through [origin].
func (f modelFlags) load(ctx context.Context, out *streams, path string) (*scene.Scene, error) {
	model, err := scene.Load(ctx, path, scene.Options{Recenter: true, Variant: f.Variant})
	if errors.Is(err, scene.ErrNoVariant) {
		return nil, usagef("--variant: %w", err)
	}
	if err != nil {
		return nil, err
	}
	for _, warning := range model.Warnings {
		out.notef("warning: %s", warning)
	}
	return model, nil
}

// loadPosed is load for the commands that have no use for materials, at the moment that the flags ask for.
func (f *poseFlags) loadPosed(ctx context.Context, out *streams, path string) (posedScene, error) {
	model, err := modelFlags{}.load(ctx, out, path)
	if err != nil {
		return posedScene{}, err
	}
	return f.pose(out, model, path)
}

// origin is a scene's Origin. It converts between the file's coordinates, which the user works in,
// and the scene's.
type origin [3]float64

func (o origin) toScene(p [3]float64) [3]float32 { return geom.VecOf(p).Sub(geom.VecOf(o)).Float32() }

func (o origin) toFile(p [3]float32) [3]float64 { return geom.VecOf(p).Add(geom.VecOf(o)).Array() }

// format returns a point of the scene as x,y,z in the file's coordinates.
func (o origin) format(p [3]float32) string {
	var text []byte
	for axis, v := range p {
		text = o.appendCoordinate(append(text, ','), axis, v)
	}
	return string(text[1:])
}

// appendCoordinate appends a coordinate of the scene as the file's, with no more digits than v has.
func (o origin) appendCoordinate(text []byte, axis int, v float32) []byte {
	start := len(text)
	text = strconv.AppendFloat(text, float64(v), 'g', -1, 32)
	if o[axis] == 0 {
		return text
	}
	decimal, _ := strconv.ParseFloat(string(text[start:]), 64) // It was written just above.
	const exactDigits = 15                                     // Past these, the sum shows its rounding.
	return strconv.AppendFloat(text[:start], o[axis]+decimal, 'g', exactDigits, 64)
}
