package main

import (
	"image"
	"math"
	"slices"

	"github.com/vkrt/vkrt/render"
	"github.com/vkrt/vkrt/scene"
)

// wavySheet is a mesh of n by n squares, with every vertex attribute but tangents.
func wavySheet(n int) *scene.Mesh {
	var m scene.Mesh
	for row := range n + 1 {
		for column := range n + 1 {
			u, v := float32(column)/float32(n), float32(row)/float32(n)
			m.Positions = append(m.Positions, [3]float32{u, v, 0.1 * float32(math.Sin(9*float64(u)))})
			m.Normals = append(m.Normals, [3]float32{0, 0, 1})
			m.UVs[0] = append(m.UVs[0], [2]float32{u, v})
			m.Colors = append(m.Colors, [4]float32{1, u, v, 1})
			if row < n && column < n {
				corner, above := uint32(row*(n+1)+column), uint32((row+1)*(n+1)+column)
				m.Indices = append(m.Indices, corner, corner+1, above, above, corner+1, above+1)
			}
		}
	}
	return &m
}

// plainScene needs the least of the renderer's shaders.
func plainScene() *scene.Scene {
	return &scene.Scene{Instances: []scene.Instance{{Mesh: wavySheet(16), Transform: moved(0.5)}}}
}

// fullScene has each kind of material, shape and light, so that no part of the shaders can be left out.
func fullScene() *scene.Scene {
	picture := image.NewNRGBA(image.Rect(0, 0, 8, 8))
	for i := range picture.Pix {
		picture.Pix[i] = byte(37 * i)
	}
	texture, white, sheet := &scene.Texture{Image: picture}, [3]float32{1, 1, 1}, wavySheet(4)
	glass := &scene.Material{Specular: 1, Transmission: 1, Thickness: 1, AttenuationColor: [3]float32{1, 0.5, 0.5}, AttenuationDistance: 1}
	s := &scene.Scene{
		Spheres: []scene.Sphere{{Center: [3]float32{2, 0.5, 1}, Radius: 0.5, Material: glass}},
		Lights: []scene.Light{
			{Kind: scene.PointLight, Position: [3]float32{0, 2, 2}, Intensity: white},
			{Kind: scene.SpotLight, Position: [3]float32{2, 0, 3}, Direction: [3]float32{0, 0, -1}, Intensity: white, OuterAngle: 1},
			{Kind: scene.DirectionalLight, Direction: [3]float32{0, -1, -1}, Intensity: white},
		},
		Environment: render.UniformSky(white),
	}
	for i, material := range []*scene.Material{
		{BaseColorTexture: texture, Alpha: scene.AlphaMask},
		{BaseColorTexture: texture, Alpha: scene.AlphaBlend},
		{Metallic: 1, Roughness: 0.4, MetallicRoughnessTexture: texture, NormalTexture: texture},
		{Specular: 1, Roughness: 0.3, Clearcoat: 1, ClearcoatNormalTexture: texture, SheenColor: white, SheenRoughness: 0.5},
		{Emission: white, EmissionTexture: texture},
		{Unlit: true},
		glass,
	} {
		s.Instances = append(s.Instances, scene.Instance{Mesh: sheet, Transform: moved(0.6 * float32(i)), Material: material})
	}
	return s
}

// glowingSheetPose adds a lamp to a scene, with a skin and a morph target.
func glowingSheetPose(s *scene.Scene) *scene.Pose {
	mesh := wavySheet(4)
	rig := &scene.Rig{Mesh: mesh, Influences: slices.Repeat([]scene.Influence{{Weight: 1}}, len(mesh.Positions)), Targets: []scene.Mesh{*mesh}}
	lamp := scene.Instance{Mesh: mesh, Material: &scene.Material{Emission: [3]float32{1, 1, 1}}}
	return &scene.Pose{
		Placements:   []scene.Placement{{Index: len(s.Instances), Instance: lamp}},
		Deformations: []scene.Deformation{{Rig: rig, Joints: [][16]float32{moved(-2)}, Weights: []float32{0.5}}},
	}
}
