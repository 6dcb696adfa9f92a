#version 460
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_ray_tracing : require

#include "vkrt/raycast/driver.glsl"

layout(location = 0) rayPayloadInEXT VkrtDriverHit payload;
hitAttributeEXT vec2 uv;

void main() {
    bool front = gl_HitKindEXT == gl_HitKindFrontFacingTriangleEXT;
    payload = VkrtDriverHit(uv, gl_HitTEXT, vkrtPackPrimitive(gl_PrimitiveID, front), gl_InstanceID);
}
