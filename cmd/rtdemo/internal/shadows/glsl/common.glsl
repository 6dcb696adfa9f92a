// What the stages share.
#extension GL_EXT_ray_tracing : require
#extension GL_EXT_scalar_block_layout : require

#include "vkrt/raytypes.glsl"

VKRT_RAY_TYPE(primary)
VKRT_RAY_TYPE(shadow)

layout(binding = 0) uniform accelerationStructureEXT world;

layout(push_constant, scalar) uniform Frame {
    vec3 light;  // its position
    uint sampleIndex;
    uint firstRow;
} frame;

// What a primary ray brings back.
struct Surface {
    vec3 colour;
    vec3 direct;    // to be added if the light is seen from position
    vec3 position;
};

// The share of the ground's colour that is left in a shadow.
const float shadowShade = 0.3;
