#version 460
#include "common.glsl"

layout(constant_id = 0) const uint maxDepth = 2u;

layout(location = 0) rayPayloadInEXT Payload payload;
layout(shaderRecordEXT) buffer Record {
    vec3 normal;
    vec3 tint;
} mirror;

void main() {
    // Nothing else stops the recursion, and tracing deeper than the pipeline allows can hang a GPU.
    if (payload.depth >= maxDepth) {
        payload.colour = vec3(0.0);
        return;
    }
    payload.depth++;
    vec3 position = gl_WorldRayOriginEXT + gl_HitTEXT * gl_WorldRayDirectionEXT;
    vec3 reflected = reflect(gl_WorldRayDirectionEXT, mirror.normal);
    traceRayEXT(world, gl_RayFlagsNoneEXT, 0xFF, 0, 1, 0, position, 0.001, reflected, 1000.0, 0);
    payload.colour *= mirror.tint;
}
