#extension GL_EXT_ray_tracing : require
#include "vkrt/raytypes.glsl"

VKRT_RAY_TYPE(primary)
VKRT_RAY_TYPE(shadow)

layout(binding = 0) uniform accelerationStructureEXT world;
