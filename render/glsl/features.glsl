// What the scene and the options use. The driver drops the code for all else. features.go has the same bits.
#ifndef RENDER_FEATURES_GLSL
#define RENDER_FEATURES_GLSL

layout(constant_id = 0) const uint features = 0xffffffffu;

const bool hasTriangles = (features & 0x1u) != 0u;
const bool hasSpheres = (features & 0x2u) != 0u;
const bool hasTransforms = (features & 0x4u) != 0u;
const bool hasVertexNormals = (features & 0x8u) != 0u;
const bool hasVertexColors = (features & 0x10u) != 0u;
const bool hasTextures = (features & 0x20u) != 0u;
const bool hasNormalMaps = (features & 0x40u) != 0u;
const bool hasAlpha = (features & 0x80u) != 0u;
const bool hasSpecular = (features & 0x100u) != 0u;
const bool hasTransmission = (features & 0x200u) != 0u;
const bool hasClearcoat = (features & 0x400u) != 0u;
const bool hasSheen = (features & 0x800u) != 0u;
const bool hasUnlit = (features & 0x1000u) != 0u;
const bool hasEmitters = (features & 0x2000u) != 0u;
const bool hasPunctualLights = (features & 0x4000u) != 0u;
const bool hasEnvironmentMap = (features & 0x8000u) != 0u;
const bool hasTwinFaces = (features & 0x10000u) != 0u;
const bool writesGuides = (features & 0x20000u) != 0u;
const bool writesDenoiserGuides = (features & 0x40000u) != 0u;
const bool refillsLanes = (features & 0x80000u) != 0u;

#endif
