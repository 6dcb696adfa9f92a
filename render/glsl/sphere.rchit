// Reports the closest hit, on a sphere.
#version 460
#extension GL_EXT_ray_tracing : require
#extension GL_GOOGLE_include_directive : require

#include "sphere.glsl"

layout(location = 0) rayPayloadInEXT Payload payload;

void main() { payload.hit = sphereHit(gl_HitKindEXT); }
