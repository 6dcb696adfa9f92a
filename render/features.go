package render

// features says what a scene and the options use. The shaders are specialized to it: see glsl/features.glsl.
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
	hasTwinFaces
	writesGuides
	writesDenoiserGuides
	refillsLanes

	allFeatures = refillsLanes<<1 - 1
)

func (f features) any(of features) bool { return f&of != 0 }

// bitIf returns bit if the condition holds, and otherwise zero.
func bitIf[T ~uint32](condition bool, bit T) T {
	if condition {
		return bit
	}
	return 0
}
