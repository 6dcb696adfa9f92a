package gltf

import (
	"regexp"
	"strconv"

	"github.com/vkrt/vkrt/scene/internal/source"
)

// owner is the kind of thing whose property a channel animates.
type owner uint8

const (
	ofTransform owner = iota // of a node
	ofWeights                // of a node
	ofCamera
	ofLight
)

// property is something that can be animated. Of its functions, only that of its owner is set.
type property struct {
	owner     owner
	kind      string // of the accessor
	transform func(*trs) []float64
	camera    func(*Projection, float64)
	light     func(*Light, []float64)
}

const (
	nodesPointer   = "/nodes"
	camerasPointer = "/cameras"
	lightsPointer  = "/extensions/KHR_lights_punctual/lights"
)

func cameraProperty(set func(*Projection, float64)) *property {
	return &property{owner: ofCamera, kind: "SCALAR", camera: set}
}

// lightProperty keeps the numbers from falling below zero, where a cubic curve overshoots.
func lightProperty(kind string, set func(*Light, []float64)) *property {
	return &property{owner: ofLight, kind: kind, light: func(l *Light, values []float64) {
		for i, v := range values {
			values[i] = max(v, 0)
		}
		set(l, values)
	}}
}

var (
	nearProperty = cameraProperty(func(p *Projection, v float64) { p.ZNear = float32(v) })
	farProperty  = cameraProperty(func(p *Projection, v float64) { p.ZFar = v })
)

// properties has the JSON pointers of glTF's object model that are played, without their indices.
var properties = map[string]*property{
	nodesPointer + "/translation": {kind: "VEC3", transform: func(p *trs) []float64 { return p.translation[:] }},
	nodesPointer + "/rotation":    {kind: "VEC4", transform: func(p *trs) []float64 { return p.rotation[:] }},
	nodesPointer + "/scale":       {kind: "VEC3", transform: func(p *trs) []float64 { return p.scale[:] }},
	nodesPointer + "/weights":     {owner: ofWeights, kind: "SCALAR"},

	camerasPointer + "/perspective/yfov":        cameraProperty(func(p *Projection, v float64) { p.YFov = v }),
	camerasPointer + "/perspective/aspectRatio": cameraProperty(func(p *Projection, v float64) { p.AspectRatio = float32(v) }),
	camerasPointer + "/perspective/znear":       nearProperty,
	camerasPointer + "/perspective/zfar":        farProperty,
	camerasPointer + "/orthographic/xmag":       cameraProperty(func(p *Projection, v float64) { p.XMag = float32(v) }),
	camerasPointer + "/orthographic/ymag":       cameraProperty(func(p *Projection, v float64) { p.YMag = float32(v) }),
	camerasPointer + "/orthographic/znear":      nearProperty,
	camerasPointer + "/orthographic/zfar":       farProperty,

	lightsPointer + "/color":               lightProperty("VEC3", func(l *Light, v []float64) { l.Color = []Number{Number(v[0]), Number(v[1]), Number(v[2])} }),
	lightsPointer + "/intensity":           lightProperty("SCALAR", func(l *Light, v []float64) { l.Intensity = new(float32(v[0])) }),
	lightsPointer + "/range":               lightProperty("SCALAR", func(l *Light, v []float64) { l.Range = v[0] }),
	lightsPointer + "/spot/innerConeAngle": lightProperty("SCALAR", func(l *Light, v []float64) { l.Spot.InnerConeAngle = float32(v[0]) }),
	lightsPointer + "/spot/outerConeAngle": lightProperty("SCALAR", func(l *Light, v []float64) { l.Spot.OuterConeAngle = new(float32(v[0])) }),
}

// target is what a channel animates.
type target struct {
	*property     // nil if the channel is ignored
	index     int // of the node, the camera or the light
	element   int // the one morph weight, or allWeights
}

const allWeights = -1

// pointerForm splits a pointer into an array, an index, a property and perhaps an element of it.
var pointerForm = regexp.MustCompile(`^(\D+)/(\d+)(/\D+?)(?:/(\d+))?$`)

// target resolves the target of the channel at the given place. It also returns how many numbers that takes.
func (r *animationReader) target(at source.Place, c *channel) (t target, width int, err error) {
	at = at.Field("target")
	array, name, ref, element := nodesPointer, "/"+c.Target.Path, c.Target.Node, ""
	described := "the path " + source.Quote(c.Target.Path)
	if pointer := c.Target.Extensions.Pointer.Pointer; c.Target.Path == "pointer" && pointer != "" {
		described = "the pointer " + source.Quote(pointer)
		if parts := pointerForm.FindStringSubmatch(pointer); parts != nil {
			array, name, ref, element = parts[1], parts[3], new(digits(parts[2])), parts[4]
		}
	} else if ref == nil {
		return t, 0, nil // The specification leaves such a channel to extensions.
	}
	p := properties[array+name]
	if p == nil || element != "" && p.owner != ofWeights {
		r.job.Warn(at, "%s is not animated: only nodes, cameras and lights are", described)
		return t, 0, nil
	}
	t = target{property: p, element: allWeights}
	switch p.owner {
	case ofCamera:
		t.index, err = index(at, *ref, len(r.doc.Cameras), "cameras")
	case ofLight:
		t.index, err = index(at, *ref, len(r.doc.Extensions.Punctual.Lights), "lights")
	default:
		t.index, err = index(at, *ref, len(r.doc.Nodes), "nodes")
	}
	if err != nil || p.owner != ofWeights {
		return t, widths[p.kind], err
	}
	width = r.targetCount(&r.doc.Nodes[t.index])
	switch {
	case width == 0:
		r.job.Warn(at, "channels that animate the weights of a node with no morph targets are ignored")
		return target{}, 0, nil
	case element != "":
		t.element, err = index(at, digits(element), width, "morph targets in that node's mesh")
		return t, 1, err
	}
	return t, width, nil
}

// digits parses decimal digits. Too many of them give an infinity, which no index is.
func digits(text string) Int {
	n, _ := strconv.ParseFloat(text, 64)
	return Int(n)
}

// targetCount returns the number of morph targets of a node's mesh. A primitive may lack the last ones.
func (r *animationReader) targetCount(n *node) int {
	if n.Mesh == nil {
		return 0
	}
	m, ok := n.Mesh.whole(int64(len(r.doc.Meshes)))
	if !ok {
		return 0 // The node is outside the scene, or the file would not have loaded.
	}
	count, ok := r.targetCounts[m]
	if !ok {
		for i := range r.doc.Meshes[m].Primitives {
			count = max(count, len(r.doc.Meshes[m].Primitives[i].Targets))
		}
		r.targetCounts[m] = count
	}
	return count
}
