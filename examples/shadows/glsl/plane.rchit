#version 460
#include "common.glsl"

layout(location = 0) rayPayloadInEXT vec3 colour;
layout(location = 1) rayPayloadEXT bool blocked;
layout(shaderRecordEXT) buffer Record { vec3 colour; } plane;

const vec3 light = vec3(2.0, 2.0, -2.0);

void main() {
    vec3 position = gl_WorldRayOriginEXT + gl_HitTEXT * gl_WorldRayDirectionEXT;
    traceRayEXT(world, gl_RayFlagsNoneEXT, 0xFF, rayType_shadow, rayTypeCount, rayType_shadow, position, 0.01,
                normalize(light - position), distance(light, position), 1);
    colour = plane.colour * (blocked ? 0.3 : 1.0);
}
