#version 460
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_ray_tracing : require

#include "vkrt/raycast/driver.glsl"

layout(location = 0) rayPayloadInEXT VkrtDriverHit payload;

void main() {
    payload.instance = ~0u;
}
