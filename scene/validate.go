package scene

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/internal/geom"
)

// ErrInvalid means that a scene breaks a rule that its types state. It also matches vk.ErrInvalid,
// the kind that all packages share.
var ErrInvalid = errs.Subkind(errs.ErrInvalid, "invalid scene")

// Validate returns an [ErrInvalid] that names the first field to break a rule: an index out of
// range, a number that is not finite or not in its range, an attribute of the wrong length, a
// transform that is not affine or flattens its mesh. A loaded scene is always valid, and so is an
// empty one.
func (s *Scene) Validate() error {
	if s == nil {
		return fmt.Errorf("%w: the scene is nil", ErrInvalid)
	}
	v := validator{}
	return invalid(cmp.Or(
		each("Instances", s.Instances, v.instance),
		each("Spheres", s.Spheres, v.sphere),
		each("Lights", s.Lights, (*Light).check),
		each("Cameras", s.Cameras, (*Camera).check),
		within("Environment", s.Environment.check()),
	))
}

// Validate is [Scene.Validate] for one mesh, without its materials.
func (m *Mesh) Validate() error {
	if m == nil {
		return fmt.Errorf("%w: the mesh is nil", ErrInvalid)
	}
	return invalid(within("Mesh", m.check()))
}

// Validate is [Scene.Validate] for an environment. Nil is valid.
func (e *Environment) Validate() error { return invalid(within("Environment", e.check())) }

// Validate is [Scene.Validate] for one camera. Nil is valid.
func (c *Camera) Validate() error { return validatePart("Camera", c, (*Camera).check) }

// Validate is [Scene.Validate] for one light. Nil is valid.
func (l *Light) Validate() error { return validatePart("Light", l, (*Light).check) }

// Validate is [Scene.Validate] for one material and its textures. Nil is valid.
func (m *Material) Validate() error { return validatePart("Material", m, (*Material).check) }

// validatePart returns an [ErrInvalid] whose text starts with the field, since the caller may have no scene.
func validatePart[T any](name string, part *T, check func(*T) error) error {
	if part == nil {
		return nil
	}
	if err := within(name, check(part)); err != nil {
		return errs.Subkind(ErrInvalid, err.Error())
	}
	return nil
}

func invalid(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", ErrInvalid, err)
}

// within puts the name of a field in front of err, which starts with the name of a field inside it.
func within(field string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s.%w", field, err)
}

func each[T any](field string, items []T, check func(*T) error) error {
	for i := range items {
		if err := check(&items[i]); err != nil {
			return within(fmt.Sprintf("%s[%d]", field, i), err)
		}
	}
	return nil
}

// validator checks what is shared only once.
type validator struct {
	meshes    distinct[Mesh]
	materials distinct[Material]
}

func (v *validator) instance(in *Instance) error {
	if v.meshes.add(in.Mesh) {
		parts := each("Parts", in.Mesh.Parts, func(p *Part) error { return v.material(p.Material) })
		if err := cmp.Or(in.Mesh.check(), parts); err != nil {
			return within("Mesh", err)
		}
	}
	return cmp.Or(in.checkPlace(), v.material(in.Material))
}

func (v *validator) sphere(s *Sphere) error {
	if !(s.Radius > 0) || !geom.Finite(s.Radius) {
		return fieldError("Radius", s.Radius, "it must be finite and above 0")
	}
	return cmp.Or(finite("Center", s.Center), v.material(s.Material))
}

func (v *validator) material(m *Material) error {
	if !v.materials.add(m) {
		return nil
	}
	return within("Material", m.check())
}

func fieldError[T any](field string, value T, rule string) error {
	return fmt.Errorf("%s is %v; %s", field, value, rule)
}

func finite(field string, v [3]float32) error {
	if !geom.Finite(v[:]...) {
		return fieldError(field, v, "it must be finite")
	}
	return nil
}

func between(field string, lo, hi float32, values ...float32) error {
	for _, v := range values {
		if !(v >= lo && v <= hi) {
			rule := fmt.Sprintf("it must be from %g to %g", lo, hi)
			if hi == math.MaxFloat32 {
				rule = fmt.Sprintf("it must be finite and at least %g", lo)
			}
			if len(values) > 1 {
				return fieldError(field, append([]float32(nil), values...), rule)
			}
			return fieldError(field, v, rule)
		}
	}
	return nil
}

func fraction(field string, values ...float32) error { return between(field, 0, 1, values...) }

func nonNegative(field string, values ...float32) error {
	return between(field, 0, math.MaxFloat32, values...)
}

// checkPlace checks an instance without looking into its mesh or its material.
func (in *Instance) checkPlace() error {
	if in.Mesh == nil {
		return fieldError("Mesh", "nil", "an instance needs one")
	}
	switch err := geom.CheckTransform(&in.Transform); {
	case errors.Is(err, geom.ErrSingular):
		return fieldError("Transform", in.Transform, err.Error()+": use a scale that is not zero, or leave the instance out")
	case err != nil:
		return fieldError("Transform", in.Transform, err.Error())
	}
	return nil
}

func (m *Mesh) check() error {
	n := len(m.Positions)
	if len(m.Indices)%3 != 0 {
		return fmt.Errorf("%s has length %d; it must be a multiple of 3", "Indices", len(m.Indices))
	}
	if len(m.Indices) == 0 && n%3 != 0 {
		return fmt.Errorf("%s has length %d; with no Indices it must be a multiple of 3", "Positions", n)
	}
	for i, v := range m.Indices {
		if uint64(v) >= uint64(n) {
			return fieldError(fmt.Sprintf("Indices[%d]", i), v, fmt.Sprintf("there are only %d positions", n))
		}
	}
	return cmp.Or(m.checkAttributes(n), m.checkParts())
}

func (m *Mesh) checkAttributes(n int) error {
	return cmp.Or(
		checkAttribute("Positions", m.Positions, n),
		checkAttribute("Normals", m.Normals, n),
		checkAttribute("Tangents", m.Tangents, n),
		checkAttribute("UVs[0]", m.UVs[0], n),
		checkAttribute("UVs[1]", m.UVs[1], n),
		checkAttribute("Colors", m.Colors, n),
	)
}

func checkAttribute[T [2]float32 | [3]float32 | [4]float32](field string, values []T, n int) error {
	if len(values) != 0 && len(values) != n {
		return fmt.Errorf("%s has length %d; it must be empty or have one value for each of the %d positions", field, len(values), n)
	}
	for i := range values {
		for c := range len(values[i]) {
			if !geom.Finite(values[i][c]) {
				return fieldError(fmt.Sprintf("%s[%d]", field, i), values[i], "it must be finite")
			}
		}
	}
	return nil
}

func (m *Mesh) checkParts() error {
	next, total := 0, m.TriangleCount()
	for i, p := range m.Parts {
		if p.First != next {
			return fieldError(fmt.Sprintf("Parts[%d].First", i), p.First, fmt.Sprintf("it must be %d, as parts follow one another from 0", next))
		}
		if p.Count < 1 || p.Count > total-next {
			return fieldError(fmt.Sprintf("Parts[%d].Count", i), p.Count, fmt.Sprintf("it must be from 1 to the %d triangles that are left", total-next))
		}
		next += p.Count
	}
	if len(m.Parts) > 0 && next != total {
		return fmt.Errorf("%s covers %d triangles; it must cover all %d", "Parts", next, total)
	}
	return nil
}

func (m *Material) check() error {
	if m.Alpha > AlphaBlend {
		return fieldError("Alpha", m.Alpha, "it must be AlphaOpaque, AlphaMask or AlphaBlend")
	}
	for _, field := range m.textureFields() {
		if err := (*field.texture).check(); err != nil {
			return within(field.name, err)
		}
	}
	return cmp.Or(
		fraction("BaseColor", m.BaseColor[:]...),
		nonNegative("AlphaCutoff", m.AlphaCutoff),
		fraction("Metallic", m.Metallic),
		fraction("Roughness", m.Roughness),
		between("NormalScale", -math.MaxFloat32, math.MaxFloat32, m.NormalScale),
		fraction("OcclusionStrength", m.OcclusionStrength),
		nonNegative("Emission", m.Emission[:]...),
		fraction("Specular", m.Specular),
		nonNegative("SpecularColor", m.SpecularColor[:]...),
		between("IOR", 1, math.MaxFloat32, cmp.Or(m.IOR, 1)),
		fraction("Transmission", m.Transmission),
		nonNegative("Thickness", m.Thickness),
		fraction("AttenuationColor", m.AttenuationColor[:]...),
		nonNegative("AttenuationDistance", m.AttenuationDistance),
		fraction("Clearcoat", m.Clearcoat),
		fraction("ClearcoatRoughness", m.ClearcoatRoughness),
		between("ClearcoatNormalScale", -math.MaxFloat32, math.MaxFloat32, m.ClearcoatNormalScale),
		fraction("SheenColor", m.SheenColor[:]...),
		fraction("SheenRoughness", m.SheenRoughness),
	)
}

func (t *Texture) check() error {
	if t == nil {
		return nil
	}
	s, img := t.Sampler, t.Image
	switch {
	case img == nil || img.Rect.Empty():
		return fieldError("Image", "nil or empty", "a texture needs at least one pixel")
	case img.Rect.Dx() > img.Stride/4 || (len(img.Pix)-4*img.Rect.Dx()+img.Stride)/img.Stride < img.Rect.Dy():
		return fieldError("Image.Rect", img.Rect, fmt.Sprintf("Pix, with %d bytes and a stride of %d, is too small for it", len(img.Pix), img.Stride))
	case t.UVSet != 0 && t.UVSet != 1:
		return fieldError("UVSet", t.UVSet, "it must be 0 or 1")
	case max(s.WrapU, s.WrapV) > WrapMirror || max(s.MagFilter, s.MinFilter) > FilterNearest:
		return fieldError("Sampler", s, "its fields must be Wrap and Filter constants")
	case !geom.Finite(t.Scale[:]...):
		return fieldError("Scale", t.Scale, "it must be finite")
	case !geom.Finite(t.Rotation):
		return fieldError("Rotation", t.Rotation, "it must be finite")
	case !geom.Finite(t.Offset[:]...):
		return fieldError("Offset", t.Offset, "it must be finite")
	}
	return nil
}

func (l *Light) check() error {
	switch {
	case l.Kind > DirectionalLight:
		return fieldError("Kind", l.Kind, "it must be PointLight, SpotLight or DirectionalLight")
	case l.Kind != PointLight && l.Direction == [3]float32{}:
		return fieldError("Direction", l.Direction, "a spot or directional light needs one")
	case l.Kind == SpotLight && !(l.OuterAngle > 0):
		return fieldError("OuterAngle", l.OuterAngle, "a spot light needs one above 0")
	}
	return cmp.Or(
		finite("Position", l.Position),
		finite("Direction", l.Direction),
		nonNegative("Intensity", l.Intensity[:]...),
		nonNegative("Range", l.Range),
		between("OuterAngle", 0, math.Pi/2, l.OuterAngle),
		between("InnerAngle", 0, l.OuterAngle, l.InnerAngle),
	)
}

func (c *Camera) check() error {
	if err := cmp.Or(finite("Eye", c.Eye), finite("Target", c.Target), finite("Up", c.Up)); err != nil {
		return err
	}
	_, hasBasis := geom.LookAt(c.Eye, c.Target, c.Up)
	switch {
	case c.Eye == c.Target:
		return fieldError("Target", c.Target, "it must differ from Eye")
	case !hasBasis:
		return fieldError("Up", c.Up, "it must not be parallel to the line from Eye to Target")
	case !(c.FOV >= 0 && c.FOV < 180):
		return fieldError("FOV", c.FOV, "it must be from 0 to below 180 degrees")
	case c.Far != 0 && c.Far <= c.Near:
		return fieldError("Far", c.Far, "it must be 0 or more than Near")
	}
	return cmp.Or(
		nonNegative("OrthoHeight", c.OrthoHeight), nonNegative("Aspect", c.Aspect),
		nonNegative("Near", c.Near), nonNegative("Far", c.Far),
	)
}

func (e *Environment) check() error {
	if e == nil {
		return nil
	}
	if n := len(e.Pixels); e.Width < 1 || e.Height < 1 || n%e.Width != 0 || n/e.Width != e.Height {
		return fmt.Errorf("%s has length %d; it must be Width (%d) times Height (%d), and at least 1", "Pixels", n, e.Width, e.Height)
	}
	for i := range e.Pixels {
		if p := &e.Pixels[i]; !(min(p[0], p[1], p[2]) >= 0 && geom.Finite(p[:]...)) {
			return fieldError(fmt.Sprintf("Pixels[%d]", i), *p, "it must be finite and at least 0")
		}
	}
	return nil
}
