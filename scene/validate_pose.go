package scene

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/vkrt/vkrt/internal/geom"
)

// Validate returns an [ErrInvalid] that names the first field of p to break a rule, as a pose of s.
// It reads no vertex, so it can be called for every frame: [Rig.Validate] and [Mesh.Validate] check
// what stays the same from one frame to the next.
func (p *Pose) Validate(s *Scene) error {
	switch {
	case s == nil:
		return s.Validate()
	case p == nil:
		return fmt.Errorf("%w: the pose is nil", ErrInvalid)
	}
	v := poseValidator{placed: make([]bool, len(s.Instances))}
	return invalid(within("Pose", cmp.Or(
		each("Placements", p.Placements, v.placement),
		each("Deformations", p.Deformations, v.deformation),
		each("Lights", p.Lights, (*Light).check),
		each("Cameras", p.Cameras, (*Camera).check),
	)))
}

// Validate is [Scene.Validate] for a rig and its mesh, in deformations with the given number of joints.
func (r *Rig) Validate(joints int) error {
	if r == nil {
		return fmt.Errorf("%w: the rig is nil", ErrInvalid)
	}
	return invalid(within("Rig", r.check(joints)))
}

type poseValidator struct {
	validator
	placed []bool // by instance of the posed scene so far
}

func (v *poseValidator) placement(p *Placement) error {
	switch n := len(v.placed); {
	case p.Index < 0 || p.Index > n:
		return fieldError("Index", p.Index, fmt.Sprintf("it must be one of the %d instances so far, or %[1]d to add one", n))
	case p.Index == n:
		v.placed = append(v.placed, false)
	case v.placed[p.Index]:
		return fieldError("Index", p.Index, "an earlier placement has the same")
	}
	v.placed[p.Index] = true
	return within("Instance", cmp.Or(p.Instance.checkPlace(), v.material(p.Instance.Material)))
}

func (v *poseValidator) deformation(d *Deformation) error {
	switch {
	case d.Rig == nil:
		return fieldError("Rig", "nil", "a deformation needs one")
	case d.Rig.Mesh == nil:
		return within("Rig", errRigWithoutMesh)
	case !v.meshes.add(d.Rig.Mesh):
		return fieldError("Rig.Mesh", "that of an earlier deformation", "each needs a pointer of its own")
	case len(d.Weights) != len(d.Rig.Targets):
		return fmt.Errorf("%s has length %d; it must have one value for each of the rig's %d targets", "Weights", len(d.Weights), len(d.Rig.Targets))
	case (len(d.Joints) == 0) != (len(d.Rig.Influences) == 0):
		return fmt.Errorf("%s has length %d, and the rig has %d influences; both must be empty, or neither", "Joints", len(d.Joints), len(d.Rig.Influences))
	}
	for i, w := range d.Weights {
		if !geom.Finite(w) {
			return fieldError(fmt.Sprintf("Weights[%d]", i), w, "it must be finite")
		}
	}
	for i := range d.Joints {
		if err := checkJoint(&d.Joints[i]); err != nil {
			return fieldError(fmt.Sprintf("Joints[%d]", i), d.Joints[i], err.Error())
		}
	}
	return nil
}

func checkJoint(m *[16]float32) error {
	if *m == [16]float32{} {
		return errors.New("its last row must be 0 0 0 1")
	}
	if err := geom.CheckTransform(m); !errors.Is(err, geom.ErrSingular) {
		return err
	}
	return nil
}

var errRigWithoutMesh = fieldError("Mesh", "nil", "a rig needs one")

func (r *Rig) check(joints int) error {
	if r.Mesh == nil {
		return errRigWithoutMesh
	}
	return cmp.Or(
		within("Mesh", r.Mesh.check()),
		r.checkInfluences(joints),
		each("Targets", r.Targets, func(t *Mesh) error { return t.checkAttributes(len(r.Mesh.Positions)) }),
	)
}

// weightTolerance is how far from 1 the weights of a vertex may add up to.
const weightTolerance = 1e-3

func (r *Rig) checkInfluences(joints int) error {
	n := len(r.Mesh.Positions)
	if len(r.Influences) == 0 {
		return nil
	}
	if n == 0 || len(r.Influences)%n != 0 {
		return fmt.Errorf("%s has length %d; it must be a multiple of the %d positions", "Influences", len(r.Influences), n)
	}
	k := len(r.Influences) / n
	for first := 0; first < len(r.Influences); first += k {
		var total float64
		for i, in := range r.Influences[first : first+k] {
			if int64(in.Joint) >= int64(joints) {
				return fieldError(fmt.Sprintf("Influences[%d].Joint", first+i), in.Joint, fmt.Sprintf("there are only %d joints", joints))
			}
			total += float64(in.Weight)
		}
		if !(math.Abs(total-1) <= weightTolerance) {
			return fmt.Errorf("%s[%d:%d] has weights that add up to %g; those of a vertex must add up to 1", "Influences", first, first+k, total)
		}
	}
	return nil
}
