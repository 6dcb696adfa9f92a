package raycast

import (
	"errors"
	"fmt"
	"slices"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

// SceneOptions say what [World.AddSceneWith] takes from a scene beside its triangles.
type SceneOptions struct {
	// Cutouts lets rays through a triangle where the alpha of its material's base colour is below the cutoff, or for a
	// blended material below one half. Queries on points still see whole triangles.
	Cutouts bool
	// Spheres adds the scene's spheres, which are solid, as one more instance. Its ID is len(s.Instances), and a hit's
	// Primitive is the index in s.Spheres.
	Spheres bool
}

// AddScene adds all of a scene's instances or none, and returns their handles. The ID of each is its index in
// s.Instances. Every triangle is solid on both sides, whatever its material, and a scene with spheres is refused;
// [World.AddSceneWith] has options for both.
//
// An instance whose transform flattens its mesh is added as a flat mesh that is already in place.
func (w *World) AddScene(s *scene.Scene) ([]Handle, error) { return w.AddSceneWith(s, SceneOptions{}) }

// AddSceneWith is [World.AddScene] with options.
func (w *World) AddSceneWith(s *scene.Scene, opts SceneOptions) ([]Handle, error) {
	entries, err := sceneEntries(s, opts)
	if err != nil {
		return nil, err
	}
	if err := w.lock(); err != nil {
		return nil, err
	}
	defer w.mu.Unlock()
	handles := make([]Handle, len(entries))
	for i, e := range entries {
		handles[i] = w.insert(e)
	}
	return handles, nil
}

func sceneEntries(s *scene.Scene, opts SceneOptions) ([]entry, error) {
	switch {
	case s == nil:
		return nil, fmt.Errorf("%w: the scene is nil", vk.ErrInvalid)
	case len(s.Spheres) > 0 && !opts.Spheres:
		return nil, fmt.Errorf("%w: the scene has %d spheres; add it with AddSceneWith and SceneOptions.Spheres", ErrMesh, len(s.Spheres))
	}
	meshes := map[*scene.Mesh]*Mesh{nil: nil}
	entries := make([]entry, 0, len(s.Instances)+1)
	for i, in := range s.Instances {
		var err error
		mesh, found := meshes[in.Mesh]
		if !found {
			mesh, err = copySceneMesh(in.Mesh)
			if err != nil {
				return nil, fmt.Errorf("mesh %q of scene instance %d: %w", in.Mesh.Name, i, err)
			}
			meshes[in.Mesh] = mesh
		}
		e, err := newSceneEntry(Instance{Mesh: mesh, Transform: in.Transform, ID: uint32(i)})
		if err != nil {
			return nil, fmt.Errorf("scene instance %d %q: %w", i, in.Name, err)
		}
		entries = append(entries, e)
	}
	if opts.Cutouts {
		if err := addCutouts(s, entries); err != nil {
			return nil, err
		}
	}
	if len(s.Spheres) == 0 {
		return entries, nil
	}
	spheres, err := newSphereMesh(s.Spheres)
	if err != nil {
		return nil, err
	}
	e, err := newEntry(Instance{Mesh: spheres, ID: uint32(len(s.Instances))})
	return append(entries, e), err
}

func copySceneMesh(m *scene.Mesh) (*Mesh, error) {
	mesh, err := NewMesh(m.Positions, m.Indices)
	if err != nil || len(m.Normals) != len(m.Positions) {
		return mesh, err
	}
	return mesh.WithNormals(m.Normals)
}

// newSceneEntry is newEntry, except that it applies a transform with no usable inverse to the positions.
func newSceneEntry(in Instance) (entry, error) {
	affine := geom.TransformOf(&in.Transform)
	if in.Mesh == nil || !isNearlyFlat(&affine) {
		return newEntry(in)
	}
	if err := geom.CheckTransform(&in.Transform); err != nil && !errors.Is(err, geom.ErrSingular) {
		return newEntry(in)
	}
	positions := slices.Clone(in.Mesh.positions)
	bake(positions, &affine)
	flat, err := adoptMesh(positions, in.Mesh.indices, maxPartSize)
	if err != nil {
		return entry{}, err
	}
	flat.baked = &affine
	return newEntry(Instance{Mesh: flat, ID: in.ID})
}

func bake(positions [][3]float32, a *geom.Affine) {
	for i, p := range positions {
		positions[i] = a.Point(geom.VecOf(p)).Float32()
	}
}
