// plane.rchit for a recursion depth of 1: it leaves the shadow ray to the raygen shader.
#version 460
#include "common.glsl"

layout(location = 0) rayPayloadInEXT Surface surface;
layout(shaderRecordEXT) buffer Record { vec3 colour; } plane;

void main() {
    surface.colour = plane.colour * shadowShade;
    surface.direct = plane.colour * (1.0 - shadowShade);
    surface.position = gl_WorldRayOriginEXT + gl_HitTEXT * gl_WorldRayDirectionEXT;
}
