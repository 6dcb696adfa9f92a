package render

import (
	"cmp"
	"context"
	"fmt"
	"unsafe"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

const (
	poseGroupSize = 64 // as in glsl/pose.comp
	// maxPoseVertices keeps a dispatch within the 65,535 groups that every device allows.
	maxPoseVertices = 1 << 21
	// maxPoseWork is how many times one submission applies a joint or a target to a vertex.
	maxPoseWork = 1 << 25
)

// deformer poses the vertices of a world's rigs with glsl/pose.comp.
type deformer struct {
	rigs   []*rig // in the order of a pose's Deformations
	shader *pipeline.Compute

	influences vk.Address
	joints     *vk.Buffer[[3][4]float32]
	morphs     *vk.Buffer[morph]
}

// uploadRigs makes the deformer's buffers, with room for deformations like these.
func (w *world) uploadRigs(g *geometry, deformations []scene.Deformation) {
	joints, targets := 0, 0
	for _, d := range deformations {
		joints, targets = joints+len(d.Joints), targets+len(d.Weights)
	}
	d := &w.deformer
	d.influences = uploadPool(&w.resources, &g.influences).Address()
	d.joints, d.morphs = newBuffer[[3][4]float32](&w.resources, joints), newBuffer[morph](&w.resources, targets)
}

// deform poses every rig, and passes its new shape on to the trees and to the tables of emitters.
func (w *world) deform(ctx context.Context, deformations []scene.Deformation) error {
	if err := w.poseVertices(ctx, deformations); err != nil {
		return err
	}
	for i, r := range w.deformer.rigs {
		for _, m := range r.submeshes {
			if err := w.rays.Deform(m.handle, r.positions, nil); err != nil {
				return fmt.Errorf("%w: Pose.Deformations[%d], of the mesh %q: %w", scene.ErrInvalid, i, r.source.Mesh.Name, err)
			}
		}
		if err := w.updateShading(ctx, r); err != nil {
			return err
		}
	}
	return nil
}

// poseVertices runs the shader, and reads the positions back. The host checks them before any tree is made of them,
// and it refits our own trees.
func (w *world) poseVertices(ctx context.Context, deformations []scene.Deformation) error {
	d := &w.deformer
	joints, morphs, dispatches := w.planDispatches(deformations)
	for first := true; len(dispatches) > 0; first = false {
		batch := dispatches[:countForOneSubmission(dispatches)]
		dispatches = dispatches[len(batch):]
		if err := w.dev.Do(ctx, func(cmd vk.Commands) error {
			if first {
				if err := cmp.Or(d.joints.RecordWrite(cmd, 0, joints), d.morphs.RecordWrite(cmd, 0, morphs)); err != nil {
					return err
				}
			}
			return w.recordDispatches(cmd, batch)
		}); err != nil {
			return fmt.Errorf("pose the vertices: %w", err)
		}
	}
	return nil
}

// poseDispatch poses some of the vertices of a rig.
type poseDispatch struct {
	rig   *rig
	block poseBlock
}

func (b *poseBlock) workPerVertex() int { return 1 + int(b.InfluencesPerVertex+b.MorphCount) }

func (b *poseBlock) vertices() int { return int(b.EndVertex - b.FirstVertex) }

func (w *world) planDispatches(deformations []scene.Deformation) (joints [][3][4]float32, morphs []morph, dispatches []poseDispatch) {
	d := &w.deformer
	for i, r := range d.rigs {
		if len(r.submeshes) == 0 {
			continue
		}
		block := poseBlock{
			Positions: w.block.Positions, Normals: w.block.Normals, Tangents: w.block.Tangents, Colors: w.block.Colors, UVs: w.block.UVs,
			Influences: elementAt[scene.Influence](d.influences, int(r.firstInfluence)),
			Joints:     elementAt[[3][4]float32](d.joints.Address(), len(joints)), Morphs: elementAt[morph](d.morphs.Address(), len(morphs)),
			Bind: r.bind, Posed: r.posed, InfluencesPerVertex: uint32(r.influencesPerVertex()),
		}
		for _, matrix := range deformations[i].Joints {
			joints = append(joints, new(geom.AffineOf(matrix)).Rows())
		}
		for target, weight := range deformations[i].Weights {
			if weight != 0 {
				morphs = append(morphs, morph{r.targets[target], weight})
				block.MorphCount++
			}
		}
		step := min(max(maxPoseWork/block.workPerVertex(), poseGroupSize), maxPoseVertices)
		for first := 0; first < len(r.positions); first += step {
			block.FirstVertex, block.EndVertex = uint32(first), uint32(min(first+step, len(r.positions)))
			dispatches = append(dispatches, poseDispatch{r, block})
		}
	}
	return joints, morphs, dispatches
}

// elementAt returns the address of an element of the array of T that begins at start.
func elementAt[T any](start vk.Address, index int) vk.Address {
	var element T
	return start + vk.Address(index)*vk.Address(unsafe.Sizeof(element))
}

func countForOneSubmission(dispatches []poseDispatch) int {
	work := 0
	for i := range dispatches {
		work += dispatches[i].block.vertices() * dispatches[i].block.workPerVertex()
		if work > maxPoseWork {
			return max(i, 1)
		}
	}
	return len(dispatches)
}

// recordDispatches lets the dispatches overlap, since each writes vertices of its own.
func (w *world) recordDispatches(cmd vk.Commands, dispatches []poseDispatch) error {
	poses, reads := make([]func(vk.Commands) error, len(dispatches)), make([]func(vk.Commands) error, len(dispatches))
	for i := range dispatches {
		r, block := dispatches[i].rig, &dispatches[i].block
		poses[i] = func(cmd vk.Commands) error {
			return w.deformer.shader.RecordDispatch(cmd, pipeline.Grid{X: divideUp(block.vertices(), poseGroupSize), Push: block})
		}
		reads[i] = func(cmd vk.Commands) error {
			return w.positions.RecordRead(cmd, int(r.posed.Position+block.FirstVertex), r.positions[block.FirstVertex:block.EndVertex])
		}
	}
	if err := cmd.Independent(poses...); err != nil {
		return err
	}
	return cmd.Independent(reads...)
}

// updateShading uploads what the host derives from a rig's positions, if there is any such thing.
func (w *world) updateShading(ctx context.Context, r *rig) error {
	for _, m := range r.submeshes {
		if m.emitters == nil || m.emitters.count == 0 {
			continue
		}
		if err := w.primitiveCDFs.Write(ctx, int(m.emitters.first), m.emitters.remeasure(r.positions)); err != nil {
			return err
		}
	}
	if !r.smoothsNormals || len(r.submeshes) == 0 {
		return nil
	}
	normals, err := r.smoothNormals()
	if err != nil {
		return err
	}
	return w.normals.Write(ctx, int(r.posed.Normal), normals)
}
