// A plane that traces its own shadow ray, which takes a recursion depth of 2.
#version 460
#include "common.glsl"
#include "shadow.glsl"

layout(location = 0) rayPayloadInEXT Surface surface;
layout(shaderRecordEXT) buffer Record { vec3 colour; } plane;

void main() {
    vec3 position = gl_WorldRayOriginEXT + gl_HitTEXT * gl_WorldRayDirectionEXT;
    surface.colour = plane.colour * (inShadow(position) ? shadowShade : 1.0);
}
