#version 460
#extension GL_EXT_ray_tracing : require
#extension GL_GOOGLE_include_directive : require
#include "hit.glsl"

layout(location = 0) rayPayloadInEXT Hit found;
hitAttributeEXT vec2 weights;

void main() {
    found = Hit(gl_HitTEXT, weights.x, weights.y, gl_PrimitiveID, gl_InstanceID);
}
