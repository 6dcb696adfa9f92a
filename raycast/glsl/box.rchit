#version 460
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_ray_tracing : require

#include "vkrt/raycast/driver.glsl"

layout(location = 0) rayPayloadInEXT VkrtDriverHit payload;
hitAttributeEXT VkrtBoxAttributes attributes;

void main() {
    payload = VkrtDriverHit(attributes.uv, gl_HitTEXT, attributes.primitive, gl_InstanceID);
}
