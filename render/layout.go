package render

import "github.com/vkrt/vkrt/vk"

// The types in this file are the structures of the shaders, which describe the fields.

const none = ^uint32(0)

type instanceRecord struct {
	ToWorld        [4][3]float32
	Handedness     float32
	SceneIndex     uint32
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
	Center     [3]float32
	Radius     float32
	Material   uint32
	SceneIndex uint32
}

type materialFlags uint32

const (
	materialMask materialFlags = 1 << iota
	materialBlend
	materialSingleSided
	materialSolid
	materialUnlit
	materialNormalMapped
	materialNormalsOnUV1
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

// textureRole is what a material uses a texture for.
type textureRole uint32

const (
	roleBaseColor textureRole = 1 << iota
	roleMetallicRoughness
	roleNormal
	roleEmission
	roleSpecular
	roleSpecularColor
	roleTransmission
	roleClearcoat
	roleClearcoatRoughness
	roleClearcoatNormal
	roleSheenColor
	roleSheenRoughness

	srgbRoles   = roleBaseColor | roleEmission | roleSpecularColor | roleSheenColor
	normalRoles = roleNormal | roleClearcoatNormal
)

type textureMap struct {
	Texels      vk.Address
	Size        [2]int32
	Transform   [2][3]float32
	Role        textureRole
	Sampling    uint32
	NormalScale float32
	_           uint32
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

type cdfEntry struct {
	Start   uint32
	Stretch float32
	Item    uint32
}

type sceneBlock struct {
	Instances, Triangles, Spheres, Materials, Maps, Lights           vk.Address
	Positions, Normals, Tangents, Colors, UVs                        vk.Address
	PrimitiveCDFs, EmitterCDF, SkyRegionCDFs, SkyCellCDFs, SkyTexels vk.Address

	SkySize        [2]int32
	SkyRowBits     uint32
	_              uint32
	SkyColor       [3]float32
	EmitterCount   uint32
	BackdropCenter [3]float32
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
	SkyToWorld     [3][4]float32
	Stage          stageBlock
}

type stageBlock struct {
	Up             [3]float32
	ShadowTMin     float32
	TowardsSun     [3]float32
	GroundHalfSize float32
	GroundCenter   [3]float32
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
	ImageSize     [2]uint32
	Near, Far     float32
	FocusDistance float32
	Seed          uint32
	Bounces       uint32
	Transparent   uint32
	IndirectLimit float32
	FirstRow      uint32
	FilmSize      [2]uint32

	Color, Statistics, Albedo, Normal, Centers vk.Address
	DenoiserAlbedo, DenoiserNormal, Selection  vk.Address
	Status, RunCounters                        vk.Address
}

type pixelCenter struct {
	Depth           float32
	InstancePlusOne uint32
}

type filmStatus struct{ LoopsWereCut, SelectedPixels uint32 }

type batchBlock struct {
	SampleIndex, SamplesBefore, IsCenterPass uint32
	PixelCount, RunLength                    uint32
	FirstBlock, BlockStride, BlockCount      uint32
	SelectedPixels                           uint32
}

type selectBlock struct {
	Gain              float32
	Tonemap           uint32
	Noise             float32
	Samples, FirstRow uint32
}

type morph struct {
	Target vertexOffsets
	Weight float32
}

type poseBlock struct {
	Positions, Normals, Tangents, Colors, UVs vk.Address
	Influences, Joints, Morphs                vk.Address
	Bind, Posed                               vertexOffsets
	FirstVertex, EndVertex                    uint32
	InfluencesPerVertex, MorphCount           uint32
}

type tonemapBlock struct {
	Color vk.Address
	Gain  float32
	Curve uint32
}
