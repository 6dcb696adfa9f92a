// Reports the closest hit, on a triangle.
#version 460
#extension GL_EXT_ray_tracing : require
#extension GL_GOOGLE_include_directive : require

#include "payload.glsl"

layout(location = 0) rayPayloadInEXT Payload payload;
hitAttributeEXT vec2 where;

void main() { payload.hit = Hit(gl_InstanceCustomIndexEXT, gl_PrimitiveID, where); }
