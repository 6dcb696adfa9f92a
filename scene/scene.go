package scene

import "github.com/vkrt/vkrt/scene/internal/source"

// Scene is everything that a picture is made from. The zero Scene is empty.
type Scene struct {
	Instances []Instance
	Spheres   []Sphere
	Lights    []Light
	Cameras   []Camera

	// Animations are those of a glTF file, in its order. The fields above hold the rest pose, which
	// no animation has moved. See [Scene.Pose].
	Animations []*Animation

	// Environment is the light from far away. It is nil in a loaded model.
	Environment *Environment

	// Origin is where the scene's (0, 0, 0) lies in the coordinates of the file: add it to a point of
	// the scene to get the file's. It is zero unless [Options.Recenter] has moved a distant model.
	Origin [3]float64

	// MetersPerUnit is the length of the scene's unit: 1 for glTF, and what a 3MF file states.
	// It is zero for the formats that have no unit.
	MetersPerUnit float64

	// Format is what the scene was read from: "gltf", "glb", "obj", "ply", "stl", "3mf", "off" or "drc".
	// For an archive, it is the format of the model inside.
	Format string
	// Variants lists the names of the file's material variants, for [Options.Variant].
	Variants []string
	// Warnings lists what loading skipped or replaced.
	Warnings []Warning
}

// Instance places a mesh in the world. A file's node hierarchy is flattened into instances.
type Instance struct {
	Name string
	Mesh *Mesh

	// Transform is the affine map from the mesh's space to the world; zero means identity.
	// If it mirrors, the front of a triangle stays on the side that it is on in the mesh's space.
	Transform [16]float32

	// Material covers the triangles to which the mesh gives none. Nil means the zero Material.
	Material *Material
}

// Parts returns the mesh's parts with the instance's material filled in. They cover every
// triangle, in order. A Material that is still nil means the zero Material.
func (in Instance) Parts() []Part {
	n := in.Mesh.TriangleCount()
	if n == 0 {
		return nil
	}
	if len(in.Mesh.Parts) == 0 {
		return []Part{{Count: n, Material: in.Material}}
	}
	parts := make([]Part, len(in.Mesh.Parts))
	for i, p := range in.Mesh.Parts {
		if p.Material == nil {
			p.Material = in.Material
		}
		parts[i] = p
	}
	return parts
}

// Sphere is an exact sphere in world space, with no triangles.
type Sphere struct {
	Center   [3]float32
	Radius   float32
	Material *Material // nil means the zero Material
}

// Warning is a flaw in a file that did not stop it from loading.
type Warning struct {
	File    string // the model, or a file that it refers to
	Line    int    // from 1; 0 if there is none
	Path    string // the place in a file without lines, such as "materials[2].normalTexture"
	Message string
}

// String returns the warning in the form "file:line: message" or "file: path: message".
func (w Warning) String() string {
	return source.Place{File: w.File, Line: w.Line, Path: w.Path}.String() + ": " + w.Message
}

// TriangleCount returns the number of triangles in the world: a mesh counts once for each instance.
func (s *Scene) TriangleCount() int64 {
	if s == nil {
		return 0
	}
	var n int64
	for i := range s.Instances {
		n += int64(s.Instances[i].Mesh.TriangleCount())
	}
	return n
}

// Meshes returns each mesh once, in order of first use.
func (s *Scene) Meshes() []*Mesh {
	if s == nil {
		return nil
	}
	var meshes distinct[Mesh]
	for i := range s.Instances {
		meshes.add(s.Instances[i].Mesh)
	}
	return meshes.list
}

// Materials returns each material that the instances, their meshes and the spheres name, once, in
// order of first use. Nil is not listed.
func (s *Scene) Materials() []*Material {
	if s == nil {
		return nil
	}
	var materials distinct[Material]
	var meshes distinct[Mesh]
	for i := range s.Instances {
		in := &s.Instances[i]
		materials.add(in.Material)
		if meshes.add(in.Mesh) {
			for _, p := range in.Mesh.Parts {
				materials.add(p.Material)
			}
		}
	}
	for _, sphere := range s.Spheres {
		materials.add(sphere.Material)
	}
	return materials.list
}

// distinct collects non-nil pointers in order of first appearance.
type distinct[T any] struct {
	seen map[*T]bool
	list []*T
}

// add reports whether p is new.
func (d *distinct[T]) add(p *T) bool {
	if p == nil || d.seen[p] {
		return false
	}
	if d.seen == nil {
		d.seen = map[*T]bool{}
	}
	d.seen[p] = true
	d.list = append(d.list, p)
	return true
}
