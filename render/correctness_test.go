package render

import "testing"

func TestAgainstClosedForms(t *testing.T) {
	experiments{
		"Lambertian under a uniform sky":      lambertianUnderUniformSky,
		"Lambertian under an environment map": lambertianUnderEnvironmentMap,
		"rectangular light":                   rectangularLight,
		"unequal lights":                      unequalLights,
		"spherical light":                     sphericalLight,
		"punctual lights":                     punctualLightsShine,
		"bounces and roulette":                bouncesAndRoulette,
		"any scale":                           anyScale,
		"white furnace":                       whiteFurnace,
		"textures and vertex colours":         texturesAndVertexColors,
		"data textures are linear":            dataTexturesAreLinear,
		"normal maps":                         normalMaps,
		"alpha and its shadows":               alphaAndItsShadows,
		"glass":                               glass,
		"highlights":                          highlights,
		"single-sided surfaces":               singleSidedSurfaces,
		"degenerate input":                    degenerateInput,
		"twin faces":                          twinFaces,
		"huge and tiny models":                hugeAndTinyModels,
		"texture filtering":                   textureFiltering,
		"the ground":                          ground,
		"a turned environment":                turnedEnvironment,
		"guides and transparency":             guidesAndTransparency,
		"normals of a crowd of spheres":       normalsOfSpheres,
		"depth of field":                      depthOfField,
		"changes between samples":             changesBetweenSamples,
		"a deforming lamp":                    deformingLamp,
		"moving lights and instances":         movingLightsAndInstances,
		"posed as on the host":                posedAsOnTheHost,
	}.runOnEveryBackend(t, ModePath)
}
