package gltf

import (
	"encoding/json"

	"github.com/vkrt/vkrt/scene/internal/source"
)

type document struct {
	Asset struct {
		Version    json.RawMessage `json:"version"`
		MinVersion string          `json:"minVersion"`
	} `json:"asset"`
	ExtensionsUsed     []string `json:"extensionsUsed"`
	ExtensionsRequired []string `json:"extensionsRequired"`

	Scene  *Int `json:"scene"`
	Scenes []struct {
		Nodes []Int `json:"nodes"`
	} `json:"scenes"`
	Nodes       []node       `json:"nodes"`
	Meshes      []mesh       `json:"meshes"`
	Skins       []skin       `json:"skins"`
	Accessors   []accessor   `json:"accessors"`
	BufferViews []bufferView `json:"bufferViews"`
	Buffers     []buffer     `json:"buffers"`
	Materials   []Material   `json:"materials"`
	Textures    []texture    `json:"textures"`
	Samplers    []Sampler    `json:"samplers"`
	Images      []image      `json:"images"`
	Cameras     []Camera     `json:"cameras"`
	// Animations are parsed one by one, since a flaw in one must not stop the file from loading.
	Animations json.RawMessage `json:"animations"`
	Extensions struct {
		Punctual struct {
			Lights []Light `json:"lights"`
		} `json:"KHR_lights_punctual"`
		Variants struct {
			Variants []struct {
				Name string `json:"name"`
			} `json:"variants"`
		} `json:"KHR_materials_variants"`
	} `json:"extensions"`
}

type node struct {
	Name        string    `json:"name"`
	Children    []Int     `json:"children"`
	Mesh        *Int      `json:"mesh"`
	Skin        *Int      `json:"skin"`
	Camera      *Int      `json:"camera"`
	Matrix      []Number  `json:"matrix"`
	Translation []Number  `json:"translation"`
	Rotation    []Number  `json:"rotation"`
	Scale       []Number  `json:"scale"`
	Weights     []float32 `json:"weights"`
	Extensions  struct {
		Punctual struct {
			Light *Int `json:"light"`
		} `json:"KHR_lights_punctual"`
		Instancing struct {
			Attributes map[string]Int `json:"attributes"`
		} `json:"EXT_mesh_gpu_instancing"`
	} `json:"extensions"`
}

type mesh struct {
	Name       string      `json:"name"`
	Primitives []primitive `json:"primitives"`
	Weights    []float32   `json:"weights"`
}

type primitive struct {
	Attributes map[string]Int   `json:"attributes"`
	Indices    *Int             `json:"indices"`
	Material   *Int             `json:"material"`
	Mode       *Int             `json:"mode"`
	Targets    []map[string]Int `json:"targets"`
	Extensions struct {
		Draco    *dracoExtension `json:"KHR_draco_mesh_compression"`
		Variants struct {
			Mappings []struct {
				Material *Int  `json:"material"`
				Variants []Int `json:"variants"`
			} `json:"mappings"`
		} `json:"KHR_materials_variants"`
	} `json:"extensions"`
}

type dracoExtension struct {
	BufferView *Int           `json:"bufferView"`
	Attributes map[string]Int `json:"attributes"` // the ids in the stream
}

type skin struct {
	InverseBindMatrices *Int  `json:"inverseBindMatrices"`
	Joints              []Int `json:"joints"`
}

type animation struct {
	Name     string             `json:"name"`
	Channels []channel          `json:"channels"`
	Samplers []animationSampler `json:"samplers"`
}

type channel struct {
	Sampler *Int `json:"sampler"`
	Target  struct {
		Node       *Int   `json:"node"`
		Path       string `json:"path"`
		Extensions struct {
			Pointer struct {
				Pointer string `json:"pointer"`
			} `json:"KHR_animation_pointer"`
		} `json:"extensions"`
	} `json:"target"`
}

type animationSampler struct {
	Input         *Int   `json:"input"`
	Output        *Int   `json:"output"`
	Interpolation string `json:"interpolation"`
}

type accessor struct {
	storage
	Normalized bool   `json:"normalized"`
	Count      Int    `json:"count"`
	Type       string `json:"type"`
	Sparse     *struct {
		Count   Int     `json:"count"`
		Indices storage `json:"indices"`
		Values  storage `json:"values"`
	} `json:"sparse"`
}

type storage struct {
	BufferView    *Int `json:"bufferView"`
	ByteOffset    Int  `json:"byteOffset"`
	ComponentType Int  `json:"componentType"`
}

type byteRange struct {
	Buffer     Int `json:"buffer"`
	ByteOffset Int `json:"byteOffset"`
	ByteLength Int `json:"byteLength"`
}

type bufferView struct {
	byteRange
	ByteStride Int `json:"byteStride"`
	Extensions struct {
		EXT *meshoptExtension `json:"EXT_meshopt_compression"`
		KHR *meshoptExtension `json:"KHR_meshopt_compression"`
	} `json:"extensions"`
}

type meshoptExtension struct {
	byteRange
	ByteStride Int    `json:"byteStride"`
	Count      Int    `json:"count"`
	Mode       string `json:"mode"`
	Filter     string `json:"filter"`
}

type buffer struct {
	URI uri `json:"uri"`
}

type image struct {
	URI        uri  `json:"uri"`
	BufferView *Int `json:"bufferView"`
}

type texture struct {
	Sampler    *Int `json:"sampler"`
	Source     *Int `json:"source"`
	Extensions struct {
		WebP struct {
			Source *Int `json:"source"`
		} `json:"EXT_texture_webp"`
		Basis *struct{} `json:"KHR_texture_basisu"`
	} `json:"extensions"`
}

// Sampler has OpenGL's constants, or 0 for the default.
type Sampler struct {
	MagFilter Int `json:"magFilter"`
	MinFilter Int `json:"minFilter"`
	WrapS     Int `json:"wrapS"`
	WrapT     Int `json:"wrapT"`
}

// TextureInfo is a material's reference to a texture.
type TextureInfo struct {
	Index      *Int     `json:"index"`
	TexCoord   Int      `json:"texCoord"`
	Scale      *float32 `json:"scale"`
	Strength   *float32 `json:"strength"`
	Extensions struct {
		Transform struct {
			Offset   []Number `json:"offset"`
			Rotation float32  `json:"rotation"`
			Scale    []Number `json:"scale"`
			TexCoord *Int     `json:"texCoord"`
		} `json:"KHR_texture_transform"`
	} `json:"extensions"`
}

// Material is a material as the file has it. What is nil has the default of the specification.
type Material struct {
	Name string `json:"name"`
	PBR  struct {
		BaseColorFactor          []Number     `json:"baseColorFactor"`
		BaseColorTexture         *TextureInfo `json:"baseColorTexture"`
		MetallicFactor           *float32     `json:"metallicFactor"`
		RoughnessFactor          *float32     `json:"roughnessFactor"`
		MetallicRoughnessTexture *TextureInfo `json:"metallicRoughnessTexture"`
	} `json:"pbrMetallicRoughness"`
	NormalTexture    *TextureInfo       `json:"normalTexture"`
	OcclusionTexture *TextureInfo       `json:"occlusionTexture"`
	EmissiveTexture  *TextureInfo       `json:"emissiveTexture"`
	EmissiveFactor   []Number           `json:"emissiveFactor"`
	AlphaMode        string             `json:"alphaMode"`
	AlphaCutoff      *float32           `json:"alphaCutoff"`
	DoubleSided      bool               `json:"doubleSided"`
	Extensions       MaterialExtensions `json:"extensions"`
}

// MaterialExtensions has the KHR_materials extensions. Their defaults change nothing, so that only
// Unlit and SpecularGlossiness need to tell absent from empty.
type MaterialExtensions struct {
	Emissive struct {
		Strength *float32 `json:"emissiveStrength"`
	} `json:"KHR_materials_emissive_strength"`
	IOR struct {
		IOR *float32 `json:"ior"`
	} `json:"KHR_materials_ior"`
	Transmission struct {
		Factor  float32      `json:"transmissionFactor"`
		Texture *TextureInfo `json:"transmissionTexture"`
	} `json:"KHR_materials_transmission"`
	Volume struct {
		ThicknessFactor     float32      `json:"thicknessFactor"`
		ThicknessTexture    *TextureInfo `json:"thicknessTexture"`
		AttenuationDistance float64      `json:"attenuationDistance"` // exporters write huge numbers for none
		AttenuationColor    []Number     `json:"attenuationColor"`
	} `json:"KHR_materials_volume"`
	Specular struct {
		Factor       *float32     `json:"specularFactor"`
		Texture      *TextureInfo `json:"specularTexture"`
		ColorFactor  []Number     `json:"specularColorFactor"`
		ColorTexture *TextureInfo `json:"specularColorTexture"`
	} `json:"KHR_materials_specular"`
	Clearcoat struct {
		Factor           float32      `json:"clearcoatFactor"`
		Texture          *TextureInfo `json:"clearcoatTexture"`
		RoughnessFactor  float32      `json:"clearcoatRoughnessFactor"`
		RoughnessTexture *TextureInfo `json:"clearcoatRoughnessTexture"`
		NormalTexture    *TextureInfo `json:"clearcoatNormalTexture"`
	} `json:"KHR_materials_clearcoat"`
	Sheen struct {
		ColorFactor      []Number     `json:"sheenColorFactor"`
		ColorTexture     *TextureInfo `json:"sheenColorTexture"`
		RoughnessFactor  float32      `json:"sheenRoughnessFactor"`
		RoughnessTexture *TextureInfo `json:"sheenRoughnessTexture"`
	} `json:"KHR_materials_sheen"`
	Unlit *struct{} `json:"KHR_materials_unlit"`

	SpecularGlossiness *SpecularGlossiness `json:"KHR_materials_pbrSpecularGlossiness"`
}

// SpecularGlossiness takes the place of a material's PBR member.
type SpecularGlossiness struct {
	DiffuseFactor    []Number     `json:"diffuseFactor"`
	DiffuseTexture   *TextureInfo `json:"diffuseTexture"`
	SpecularFactor   []Number     `json:"specularFactor"`
	GlossinessFactor *float32     `json:"glossinessFactor"`
	Texture          *TextureInfo `json:"specularGlossinessTexture"`
}

// Camera is a camera as the file has it.
type Camera struct {
	Name         string      `json:"name"`
	Type         string      `json:"type"`
	Perspective  *Projection `json:"perspective"`
	Orthographic *Projection `json:"orthographic"`
}

// Projection has the members of both kinds of camera.
type Projection struct {
	AspectRatio float32 `json:"aspectRatio"`
	YFov        float64 `json:"yfov"`
	XMag        float32 `json:"xmag"`
	YMag        float32 `json:"ymag"`
	ZNear       float32 `json:"znear"`
	ZFar        float64 `json:"zfar"`
}

// Light is a KHR_lights_punctual light as the file has it.
type Light struct {
	Name      string   `json:"name"`
	Type      string   `json:"type"`
	Color     []Number `json:"color"`
	Intensity *float32 `json:"intensity"`
	Range     float64  `json:"range"`
	Spot      struct {
		InnerConeAngle float32  `json:"innerConeAngle"`
		OuterConeAngle *float32 `json:"outerConeAngle"`
	} `json:"spot"`
}

// RGB returns the light's colour, which is white unless the file has a valid one.
func (l *Light) RGB() [3]float32 {
	color := [3]float32{1, 1, 1}
	_ = CopyNumbers(source.Place{}, color[:], l.Color) // It copies all or nothing.
	return color
}
