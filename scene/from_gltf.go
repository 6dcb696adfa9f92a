package scene

import (
	"cmp"
	"errors"
	"image"
	"math"
	"slices"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene/internal/gltf"
	"github.com/vkrt/vkrt/scene/internal/picture"
	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/text"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// gltfScene is the gltf.Visitor that builds a Scene. It keeps the first error of its materials.
type gltfScene struct {
	Scene

	job      *source.Job
	file     *gltf.File
	pictures *picture.Set

	shapes            map[*gltf.Shape]Instance
	meshes            map[*trimesh.Mesh]*Mesh // those with no parts, whose material is on the instance
	materials         map[int]*Material
	images            map[int]*image.NRGBA
	unfinished        []*Material // those that wait for their images
	glossy            []glossyMaterial
	cameraOf, lightOf map[int]int // by node, the index in the scene
	err               error
}

func readGLTF(job *source.Job, f *source.File) (*Scene, error) {
	file, err := gltf.Open(job, f)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	g := &gltfScene{
		Scene: Scene{Format: "gltf", MetersPerUnit: 1, Variants: file.Variants()}, job: job, file: file, pictures: picture.NewSet(job),
		shapes: map[*gltf.Shape]Instance{}, meshes: map[*trimesh.Mesh]*Mesh{},
		materials: map[int]*Material{}, images: map[int]*image.NRGBA{}, cameraOf: map[int]int{}, lightOf: map[int]int{},
	}
	defer g.pictures.Close()
	if file.Binary {
		g.Format = "glb"
	}
	if err := file.Walk(g); err != nil || g.err != nil {
		return nil, cmp.Or(g.err, err)
	}
	if err := g.checkDistance(job, f); err != nil {
		return nil, err
	}
	if err := g.finishMaterials(); err != nil {
		return nil, err
	}
	if err := g.readAnimations(); err != nil {
		return nil, err
	}
	return new(g.Scene), nil // A copy, so that the file's JSON can be collected.
}

// finishMaterials decodes the images of the materials that have been made since its last call.
func (g *gltfScene) finishMaterials() error {
	if err := g.pictures.Decode(); err != nil {
		return err
	}
	if err := g.convertGlossiness(); err != nil {
		return err
	}
	for _, m := range g.unfinished {
		m.dropEmptyTextures()
	}
	g.unfinished, g.glossy = nil, nil
	return nil
}

func (g *gltfScene) Expect(instances int) { g.Instances = make([]Instance, 0, instances) }

func (g *gltfScene) Instance(name string, shape *gltf.Shape, transform [16]float32) {
	in, ok := g.shapes[shape]
	if !ok {
		in = g.prototype(shape)
		g.shapes[shape] = in
	}
	in.Name, in.Transform = name, transform
	g.Instances = append(g.Instances, in)
}

// prototype returns an instance of shape with no name or transform.
func (g *gltfScene) prototype(shape *gltf.Shape) Instance {
	material := shape.Parts[0].Material
	if !slices.ContainsFunc(shape.Parts, func(p gltf.Part) bool { return p.Material != material }) {
		if g.meshes[shape.Mesh] == nil {
			g.meshes[shape.Mesh] = newMesh(shape.Mesh)
		}
		return Instance{Mesh: g.meshes[shape.Mesh], Material: g.material(material)}
	}
	mesh := newMesh(shape.Mesh)
	for _, p := range shape.Parts {
		mesh.appendPart(p.Triangles, g.material(p.Material))
	}
	return Instance{Mesh: mesh}
}

// bounded returns zero, which means no limit, for the huge distances that exporters write instead.
func bounded(distance float64) float32 {
	if distance <= 0 || distance >= 1e38 {
		return 0
	}
	return float32(distance)
}

func (g *gltfScene) Camera(at source.Place, from *gltf.Camera, n gltf.Node) error {
	c := Camera{Name: cmp.Or(n.Name, from.Name)}
	c.place(&n.World)
	if !c.define(from) {
		return at.Malformed("its type is %s; it must be perspective or orthographic, with a member of that name", source.Quote(from.Type))
	}
	if err := c.check(); err != nil {
		g.job.Warn(at, "the camera is left out: %v", err)
	} else {
		g.cameraOf[n.Index], g.Cameras = len(g.Cameras), append(g.Cameras, c)
	}
	return nil
}

func (c *Camera) place(world *geom.Affine) {
	c.Eye, c.Up = world.T.Float32(), world.Y.Unit().Float32()
	// The target is as far from the eye as the eye is from the origin, or rounding would turn the view.
	c.Target = world.T.Sub(world.Z.Unit().Scale(max(1, world.T.Len()))).Float32()
}

// define sets the projection, and reports false if from has none.
func (c *Camera) define(from *gltf.Camera) bool {
	p := from.Perspective
	switch {
	case from.Type == "perspective" && p != nil:
		c.FOV, c.Aspect = float32(p.YFov*180/math.Pi), p.AspectRatio
	case from.Type == "orthographic" && from.Orthographic != nil:
		p = from.Orthographic
		c.OrthoHeight, c.Aspect = float32(math.Abs(2*float64(p.YMag))), float32(math.Abs(float64(p.XMag/p.YMag)))
	default:
		return false
	}
	c.Near, c.Far = max(p.ZNear, 0), bounded(p.ZFar)
	return true
}

var gltfLightKinds = map[string]LightKind{"point": PointLight, "spot": SpotLight, "directional": DirectionalLight}

func (g *gltfScene) Light(at source.Place, from *gltf.Light, n gltf.Node) error {
	kind, ok := gltfLightKinds[from.Type]
	if !ok {
		g.job.Warn(at, "the light is left out: its type is %s, and not point, spot or directional", source.Quote(from.Type))
		return nil
	}
	g.factors(at.Field("color"), make([]float32, 3), from.Color) // for its warning or error
	l := Light{Name: cmp.Or(n.Name, from.Name), Kind: kind}
	l.place(&n.World)
	l.define(from)
	if err := l.check(); err != nil {
		g.job.Warn(at, "the light is left out: %v", err)
	} else {
		g.lightOf[n.Index], g.Lights = len(g.Lights), append(g.Lights, l)
	}
	return g.err
}

func (l *Light) place(world *geom.Affine) {
	if l.Kind != DirectionalLight {
		l.Position = world.T.Float32()
	}
	if l.Kind != PointLight {
		l.Direction = geom.Vec{}.Sub(world.Z).Unit().Float32()
	}
}

// define sets the strength and the beam.
func (l *Light) define(from *gltf.Light) {
	if l.Kind != DirectionalLight {
		l.Range = bounded(from.Range)
	}
	if l.Kind == SpotLight {
		l.OuterAngle = clamp(valueOr(from.Spot.OuterConeAngle, math.Pi/4), 0, math.Pi/2)
		l.InnerAngle = clamp(from.Spot.InnerConeAngle, 0, l.OuterAngle)
	}
	for i, c := range from.RGB() {
		l.Intensity[i] = c * valueOr(from.Intensity, 1)
	}
}

func valueOr[T any](p *T, absent T) T {
	if p == nil {
		return absent
	}
	return *p
}

// factors copies the factors of a colour over their default, if the file has them and they are finite.
func (g *gltfScene) factors(at source.Place, dst []float32, from []gltf.Number) {
	if err := gltf.CopyNumbers(at, dst, from); errors.Is(err, text.ErrNotFinite) {
		g.job.Warn(at, "colours that are not finite numbers are replaced by their defaults")
	} else {
		g.err = cmp.Or(g.err, err)
	}
}
