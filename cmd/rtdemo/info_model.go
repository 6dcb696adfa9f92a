package main

import (
	"context"
	"encoding/json"
	"image"
	"slices"

	"github.com/vkrt/vkrt/scene"
)

type modelDescription struct {
	File   string `json:"file"`
	Format string `json:"format"`
	// Triangles counts a mesh once for each instance; UniqueTriangles and Vertices count it once.
	Triangles       int64 `json:"triangles"`
	UniqueTriangles int64 `json:"unique_triangles"`
	Vertices        int64 `json:"vertices"`
	Bounds          struct {
		Min [3]json.Number `json:"min"`
		Max [3]json.Number `json:"max"`
	} `json:"bounds"`
	// Origin has been subtracted from a distant model. Bounds are in the file's coordinates all the same.
	Origin        origin                 `json:"origin"`
	MetersPerUnit float64                `json:"meters_per_unit,omitempty"`
	Meshes        int                    `json:"meshes"`
	Instances     int                    `json:"instances"`
	Materials     int                    `json:"materials"`
	Images        int                    `json:"images"`
	Lights        int                    `json:"lights"`
	Cameras       int                    `json:"cameras"`
	Variants      []string               `json:"variants"`
	Animations    []animationDescription `json:"animations"`
	// Pose is the moment that the counts and the bounds are of. It is nil for the rest pose.
	Pose     *poseDescription `json:"pose,omitempty"`
	Warnings []string         `json:"warnings"`
}

// animationDescription has the times in float32, as the file does, so that they print with no needless digits.
type animationDescription struct {
	Name  string  `json:"name"`
	Start float32 `json:"start"`
	End   float32 `json:"end"`
	Error string  `json:"error,omitempty"`
}

type poseDescription struct {
	Animation int     `json:"animation"`
	Seconds   float64 `json:"seconds"`
}

func describeModel(ctx context.Context, out *streams, path string, flags *poseFlags) (*modelDescription, error) {
	posed, err := flags.loadPosed(ctx, out, path)
	if err != nil {
		return nil, err
	}
	model := posed.scene
	materials, bounds := model.Materials(), model.Bounds()
	meshes := slices.DeleteFunc(model.Meshes(), func(m *scene.Mesh) bool { return m.TriangleCount() == 0 }) // that of hidden instances
	d := &modelDescription{
		File: path, Format: model.Format, Triangles: model.TriangleCount(), Meshes: len(meshes),
		Instances: len(model.Instances), Materials: len(materials), Images: countImages(materials),
		Lights: len(model.Lights), Cameras: len(model.Cameras), Animations: []animationDescription{}, Warnings: []string{},
		Origin: model.Origin, MetersPerUnit: model.MetersPerUnit, Variants: append([]string{}, model.Variants...),
	}
	for axis := range 3 {
		d.Bounds.Min[axis] = json.Number(d.Origin.appendCoordinate(nil, axis, bounds.Min[axis]))
		d.Bounds.Max[axis] = json.Number(d.Origin.appendCoordinate(nil, axis, bounds.Max[axis]))
	}
	for _, mesh := range meshes {
		d.UniqueTriangles += int64(mesh.TriangleCount())
		d.Vertices += int64(len(mesh.Positions))
	}
	for i, a := range posed.rest.Animations {
		d.Animations = append(d.Animations, animationDescription{Name: a.Name, Start: float32(a.Start), End: float32(a.End)})
		if a.Err != nil {
			d.Animations[i].Error = a.Err.Error()
		}
		if a == posed.animation {
			d.Pose = &poseDescription{i, flags.seconds()}
		}
	}
	for _, warning := range model.Warnings {
		d.Warnings = append(d.Warnings, warning.String())
	}
	return d, nil
}

func countImages(materials []*scene.Material) int {
	images := map[*image.NRGBA]bool{}
	for _, material := range materials {
		for _, texture := range material.Textures() {
			images[texture.Image] = true
		}
	}
	return len(images)
}

func (d *modelDescription) print(out *streams) {
	low, high := d.Bounds.Min, d.Bounds.Max
	out.printf("%s\n", d.File)
	out.field("format", "%s", d.Format)
	out.field("triangles", "%d", d.Triangles)
	out.field("unique triangles", "%d", d.UniqueTriangles)
	out.field("vertices", "%d", d.Vertices)
	out.field("bounds", "%s,%s,%s to %s,%s,%s", low[0], low[1], low[2], high[0], high[1], high[2])
	if d.Origin != (origin{}) {
		out.field("origin", "%s", d.Origin.format([3]float32{}))
	}
	if d.MetersPerUnit != 0 {
		out.field("unit", "%g m", d.MetersPerUnit)
	}
	out.field("meshes", "%d", d.Meshes)
	out.field("instances", "%d", d.Instances)
	out.field("materials", "%d", d.Materials)
	out.field("images", "%d", d.Images)
	out.field("lights", "%d", d.Lights)
	out.field("cameras", "%d", d.Cameras)
	for _, name := range d.Variants {
		out.field("variant", "%q", name)
	}
	for i, a := range d.Animations {
		if a.Error != "" {
			out.field("animation", "%s, cannot be played", choice(i, a.Name))
		} else {
			out.field("animation", "%s, %v to %v s", choice(i, a.Name), a.Start, a.End)
		}
	}
	if p := d.Pose; p != nil {
		out.field("pose", "animation %d at %v s", p.Animation, p.Seconds)
	}
}
