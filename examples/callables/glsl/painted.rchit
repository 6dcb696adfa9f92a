#version 460
#extension GL_EXT_ray_tracing : require
#include "pattern.glsl"

layout(location = 0) rayPayloadInEXT vec3 colour;
layout(location = 0) callableDataEXT Pattern pattern;

void main() {
    pattern.point = (gl_ObjectRayOriginEXT + gl_HitTEXT * gl_ObjectRayDirectionEXT).xy;
    executeCallableEXT(gl_InstanceCustomIndexEXT, 0);
    colour = pattern.colour;
}
