package render

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

// SetPose puts the scene in another pose of the animation that [Options.Pose] came from. The pose must list the same
// instances, meshes, materials and rigs as that one, and as many joints and lights. Its cameras are left to
// [Renderer.SetCamera].
//
// A compute shader applies skins and morph targets. Before the next sample the trees of those meshes are refitted, or
// built again where refits have made them slow.
func (r *Renderer) SetPose(ctx context.Context, pose *scene.Pose) error {
	if err := r.checkOpen(); err != nil {
		return err
	}
	if r.opts.Pose == nil {
		return fmt.Errorf("%w: the renderer does not know what can move; give it a first pose in Options.Pose", vk.ErrInvalid)
	}
	if err := cmp.Or(pose.Validate(r.world.outline), checkSameParts(pose, r.opts.Pose)); err != nil {
		return err
	}
	if count, want := len(r.world.lightsIn(pose)), len(r.world.lightsIn(r.opts.Pose)); count != want {
		return fmt.Errorf("%w: the pose has %d lights, and Options.Pose had %d; turn a light off with an Intensity of zero", vk.ErrInvalid, count, want)
	}
	before := r.world.asPlaced(r.opts.Pose)
	if err := r.world.setPose(ctx, pose); err != nil {
		return errors.Join(err, r.world.setPose(context.WithoutCancel(ctx), before))
	}
	r.opts.Pose = clonePose(pose)
	r.Reset()
	return nil
}

// checkSameParts takes two valid poses.
func checkSameParts(pose, first *scene.Pose) error {
	samePlacement := func(a, b scene.Placement) bool {
		return a.Index == b.Index && a.Instance.Mesh == b.Instance.Mesh && a.Instance.Material == b.Instance.Material
	}
	sameRig := func(a, b scene.Deformation) bool { return a.Rig == b.Rig && len(a.Joints) == len(b.Joints) }
	var what string
	switch {
	case !slices.EqualFunc(pose.Placements, first.Placements, samePlacement):
		what = "Placements have other indices, meshes or materials"
	case !slices.EqualFunc(pose.Deformations, first.Deformations, sameRig):
		what = "Deformations have other rigs or numbers of joints"
	default:
		return nil
	}
	return fmt.Errorf("%w: the pose's %s than those of Options.Pose; another animation needs a new renderer", vk.ErrInvalid, what)
}

// clonePose copies all that differs between the poses of an animation.
func clonePose(p *scene.Pose) *scene.Pose {
	clone := &scene.Pose{Placements: slices.Clone(p.Placements), Deformations: slices.Clone(p.Deformations), Lights: slices.Clone(p.Lights)}
	for i, d := range clone.Deformations {
		clone.Deformations[i].Joints, clone.Deformations[i].Weights = slices.Clone(d.Joints), slices.Clone(d.Weights)
	}
	return clone
}

// settlePose checks [Options.Pose] against a valid scene, and gives the options a copy of it and their Bounds.
// It returns the scene that a missing camera is to frame.
func settlePose(s *scene.Scene, opts *Options) (*scene.Scene, error) {
	if opts.Pose == nil {
		return s, nil
	}
	if err := checkPose(s, opts.Pose); err != nil {
		return nil, err
	}
	pose := opts.Pose
	opts.Pose = clonePose(pose)
	if opts.Camera != nil && opts.Bounds != (scene.Box{}) {
		return s, nil
	}
	posed, err := s.Posed(pose)
	if err == nil && opts.Bounds == (scene.Box{}) {
		opts.Bounds = posed.Bounds()
	}
	return posed, err
}

// checkPose adds the checks of vertices to those of [scene.Pose.Validate].
func checkPose(s *scene.Scene, pose *scene.Pose) error {
	if err := pose.Validate(s); err != nil {
		return err
	}
	for i, d := range pose.Deformations {
		if err := d.Rig.Validate(len(d.Joints)); err != nil {
			return fmt.Errorf("in Pose.Deformations[%d]: %w", i, err)
		}
	}
	checked := map[*scene.Mesh]bool{}
	for i, p := range pose.Placements {
		if mesh := p.Instance.Mesh; !checked[mesh] {
			// A scene, unlike a mesh, checks the materials of the parts too.
			if err := (&scene.Scene{Instances: []scene.Instance{{Mesh: mesh}}}).Validate(); err != nil {
				return fmt.Errorf("in Pose.Placements[%d]: %w", i, err)
			}
			checked[mesh] = true
		}
	}
	return nil
}

// withAllParts returns s with every instance that a pose can show, and with the meshes of its rigs in the bind pose.
// It tells the world and its geometry of those rigs.
func (w *world) withAllParts(s *scene.Scene, g *geometry, pose *scene.Pose) (*scene.Scene, error) {
	w.outline = &scene.Scene{Instances: make([]scene.Instance, len(s.Instances)), Lights: slices.Clone(s.Lights)}
	bindMeshes := map[*scene.Mesh]*scene.Mesh{}
	for _, d := range pose.Deformations {
		r := newRig(d.Rig, g.materials.mode)
		w.deformer.rigs = append(w.deformer.rigs, r)
		bindMeshes[d.Rig.Mesh], g.rigs[r.source.Mesh] = r.source.Mesh, r
	}
	shown := &scene.Pose{Placements: slices.Clone(pose.Placements), Lights: pose.Lights}
	for i := range shown.Placements {
		p := &shown.Placements[i]
		p.Hidden, p.Instance.Mesh = false, cmp.Or(bindMeshes[p.Instance.Mesh], p.Instance.Mesh)
	}
	return s.Posed(shown)
}

// newPoser makes the pipeline of glsl/pose.comp, or returns nil if nothing deforms. A nil library is the built-in one.
func newPoser(dev *vk.Device, library *shaders.Library, opts *Options) (*pipeline.Compute, error) {
	if opts.Pose == nil || len(opts.Pose.Deformations) == 0 {
		return nil, nil
	}
	return newCompute(dev, library, "pose.comp", nil, opts)
}

// lightsIn returns the lights of the scene in a pose.
func (w *world) lightsIn(pose *scene.Pose) []scene.Light {
	if pose.Lights == nil {
		return w.outline.Lights
	}
	return pose.Lights
}

// asPlaced returns the pose in force with the moves that [Renderer.SetTransform] has made since.
func (w *world) asPlaced(pose *scene.Pose) *scene.Pose {
	placed := *pose
	placed.Placements = slices.Clone(pose.Placements)
	for i, p := range placed.Placements {
		if first := w.starts[p.Index]; first < w.starts[p.Index+1] {
			placed.Placements[i].Instance.Transform = w.instances[first].transform.Matrix()
		}
	}
	return &placed
}

// setPose takes a valid pose with the parts of the first. After an error the world is between two poses.
func (w *world) setPose(ctx context.Context, pose *scene.Pose) error {
	w.isStale = true
	if err := w.deform(ctx, pose.Deformations); err != nil {
		return err
	}
	for _, p := range pose.Placements {
		if err := cmp.Or(w.move(p.Index, p.Instance.Transform), w.setHidden(p.Index, p.Hidden)); err != nil {
			return fmt.Errorf("%w: in Pose.Placements: %w", scene.ErrInvalid, err)
		}
	}
	if w.lightBuffer == nil {
		return nil
	}
	lights := punctualLights(w.lightsIn(pose))
	w.shareLights(lights)
	if len(lights) == 0 {
		return nil
	}
	return w.lightBuffer.Write(ctx, 0, lights)
}
