package render

// features says what a scene uses. The shaders are specialized to it: see glsl/features.glsl.
type features uint32

const (
	hasTriangles features = 1 << iota
	hasSpheres
	hasTransforms
	hasVertexNormals
	hasVertexColors
	hasTextures
	hasNormalMaps
	hasAlpha
	hasSpecular
	hasTransmission
	hasClearcoat
	hasSheen
	hasUnlit
	hasEmitters
	hasPunctualLights
	hasEnvironmentMap
	hasGuides

	allFeatures = hasGuides<<1 - 1
)

func (f features) any(of features) bool { return f&of != 0 }
