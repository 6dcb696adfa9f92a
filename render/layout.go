package render

import "github.com/vkrt/vkrt/vk"

// The types in this file are the structures of glsl/scene.glsl and glsl/film.glsl, which describe the fields.

const none = ^uint32(0)

type placement struct {
	ToWorld        [4][3]float32
	Handedness     float32
	Instance       uint32
	Material       uint32
	FirstTriangle  uint32
	FirstSphere    uint32
	Vertices       vertexOffsets
	FirstEmitter   uint32
	EmitterCount   uint32
	EmitterDensity float32
}

type vertexOffsets struct {
	Position, Normal, Tangent, Color uint32
	UV                               [2]uint32
}

type triangle struct {
	Corners  [3]uint32
	Material uint32
}

type sphere struct {
	Center   [3]float32
	Radius   float32
	Material uint32
	Instance uint32
}

type materialFlags uint32

const (
	materialMask materialFlags = 1 << iota
	materialBlend
	materialSingleSided
	materialSolid
	materialUnlit
)

type material struct {
	BaseColor          [4]float32
	Emission           [3]float32
	Brightness         float32
	SpecularColor      [3]float32
	Specular           float32
	SheenColor         [3]float32
	SheenRoughness     float32
	Absorption         [3]float32
	IOR                float32
	Metallic           float32
	Roughness          float32
	Transmission       float32
	AlphaCutoff        float32
	Clearcoat          float32
	ClearcoatRoughness float32
	Flags              materialFlags
	FirstMap           uint32
	MapCount           uint32
}

type slot uint32

const (
	slotBaseColor slot = 1 << iota
	slotMetallicRoughness
	slotNormal
	slotEmission
	slotSpecular
	slotSpecularColor
	slotTransmission
	slotClearcoat
	slotClearcoatRoughness
	slotClearcoatNormal
	slotSheenColor
	slotSheenRoughness

	srgbSlots   = slotBaseColor | slotEmission | slotSpecularColor | slotSheenColor
	normalSlots = slotNormal | slotClearcoatNormal
)

type textureMap struct {
	Transform   [2][3]float32
	Slot        slot
	UVSet       uint32
	Image       uint32
	NormalScale float32
}

type light struct {
	Position      [3]float32
	InverseRange2 float32
	Direction     [3]float32
	Directional   uint32
	Intensity     [3]float32
	ConeScale     float32
	ConeOffset    float32
}

type choice struct {
	Start   uint32
	Stretch float32
	Item    uint32
}

type sceneBlock struct {
	Placements, Triangles, Spheres, Materials, Maps, Lights vk.Address
	Positions, Normals, Tangents, Colors, UVs               vk.Address
	Choices, Emitters, SkyCells, SkyDensities               vk.Address

	SkyGrid        [2]uint32
	SkyColor       [3]float32
	EmitterCount   uint32
	BackdropCentre [3]float32
	LightCount     uint32
	BackdropEdge   [3]float32
	HasBackdrop    uint32
	SkyShare       float32
	EmitterShare   float32
	LightShare     float32
	_              uint32
	EmitterMin     [3]float32
	_              uint32
	EmitterMax     [3]float32
	_              uint32
}

type viewBlock struct {
	Eye           [3]float32
	Orthographic  uint32
	Right         [3]float32
	HalfWidth     float32
	Up            [3]float32
	HalfHeight    float32
	Forward       [3]float32
	LensRadius    float32
	Size          [2]uint32
	Near, Far     float32
	FocusDistance float32
	Seed          uint32
	Bounces       uint32
	Transparent   uint32
	IndirectLimit float32
	_             [3]uint32
}

type batchBlock struct {
	SampleIndex uint32
	Weight      float32
	FirstTile   uint32
	TileStride  uint32
}

type developmentBlock struct {
	Gain    float32
	Tonemap uint32
}
