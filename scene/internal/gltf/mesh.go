package gltf

import (
	"errors"
	"fmt"
	"strings"

	"github.com/vkrt/vkrt/scene/internal/source"
)

// The primitive modes. Those below are points and lines.
const (
	modeTriangles = 4
	modeStrip     = 5
	modeFan       = 6
)

// trianglePrimitive is a primitive that has triangles.
type trianglePrimitive struct {
	*primitive
	place    source.Place
	mode     int64
	material int
	draco    *dracoStream // nil if it is not compressed

	vertexKey string // equal for primitives with the same vertices, in one pose
}

// shape returns mesh i in a pose, or nil if it has no triangles.
func (g *File) shape(i int, p *pose) (*Shape, error) {
	primitives, err := g.trianglePrimitives(i, p)
	if err != nil || len(primitives) == 0 {
		return nil, err
	}
	var key strings.Builder
	fmt.Fprint(&key, p.weights, p.skin)
	if p.skin >= 0 {
		fmt.Fprint(&key, p.rigid)
	}
	for _, d := range primitives {
		fmt.Fprint(&key, "|", d.vertexKey, d.mode, ",")
		if d.Indices != nil {
			fmt.Fprint(&key, *d.Indices)
		}
	}
	if err := g.reserve(g.at("meshes", i), int64(key.Len())); err != nil {
		return nil, err
	}
	shared := g.shapes[key.String()]
	if shared == nil {
		if shared, _, err = g.join(g.at("meshes", i), primitives, p); err != nil {
			return nil, err
		}
		// Another node may pose the mesh in another way. Otherwise the streams have served.
		for _, d := range primitives {
			if d.draco != nil && p.skin < 0 && len(d.Targets) == 0 {
				d.draco.mesh = nil
			}
		}
		shared.Mesh.Name = g.doc.Meshes[i].Name
		g.shapes[key.String()] = shared
	}
	s := &Shape{Mesh: shared.Mesh}
	for k, part := range shared.Parts {
		if part.Triangles > 0 {
			s.Parts = append(s.Parts, Part{part.Triangles, primitives[k].material})
		}
	}
	if len(s.Parts) == 0 {
		return nil, nil
	}
	return s, nil
}

func (g *File) trianglePrimitives(i int, pose *pose) (primitives []trianglePrimitive, err error) {
	for k := range g.doc.Meshes[i].Primitives {
		d := trianglePrimitive{primitive: &g.doc.Meshes[i].Primitives[k], place: g.at("meshes", i).Field("primitives").Index(k), mode: modeTriangles}
		if err := g.reserve(d.place, primitiveCost); err != nil {
			return nil, err
		}
		if d.Mode != nil {
			var ok bool
			if d.mode, ok = d.Mode.whole(modeFan + 1); !ok {
				return nil, d.place.Field("mode").Malformed("%g is not a mode from 0 to %d", *d.Mode, modeFan)
			}
		}
		if d.material, err = g.materialOf(d.place, d.primitive); err != nil {
			return nil, err
		}
		switch _, ok := d.Attributes["POSITION"]; {
		case d.mode < modeTriangles:
			g.job.Warn(d.place, "points and lines are skipped")
		case !ok:
			g.job.Warn(d.place, "primitives with no POSITION are skipped")
		case g.usesDraco(d.primitive):
			d.draco, _ = g.dracoStream(d.place, d.primitive)
			if errors.Is(d.draco.err, source.ErrNoTriangles) {
				g.job.Warn(d.place, "points and lines are skipped")
				break
			}
			if d.draco.err != nil {
				return nil, d.draco.err
			}
			d.mode = modeTriangles // Strips are lists once they are decoded.
			d.vertexKey = fmt.Sprint(vertexKey(d.primitive, pose), *d.Extensions.Draco.BufferView, d.Extensions.Draco.Attributes)
			primitives = append(primitives, d)
		default:
			d.vertexKey = vertexKey(d.primitive, pose)
			primitives = append(primitives, d)
		}
	}
	return primitives, nil
}

// primitiveCost stands for the bookkeeping of a primitive, in bytes, each time that a node poses it.
const primitiveCost = 2048

func vertexKey(p *primitive, pose *pose) string {
	if len(pose.weights) > 0 || pose.skin >= 0 || pose.bind {
		return fmt.Sprint(p.Attributes, p.Targets)
	}
	var key strings.Builder
	for _, name := range vertexAttributes {
		if ref, ok := p.Attributes[name]; ok {
			fmt.Fprint(&key, ref)
		}
		key.WriteByte(',')
	}
	return key.String()
}
