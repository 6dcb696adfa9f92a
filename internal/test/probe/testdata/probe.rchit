#version 460
#extension GL_EXT_ray_tracing : require
#include "probe.glsl"
#include "record.glsl"

layout(location = 0) rayPayloadInEXT Result result;
hitAttributeEXT vec2 barycentrics;

void main() {
    result.outcome = outcomeHit;
    result.tag = record.tag;
    result.t = gl_HitTEXT;
    result.instance = gl_InstanceID;
    result.customIndex = gl_InstanceCustomIndexEXT;
    result.geometry = gl_GeometryIndexEXT;
    result.primitive = gl_PrimitiveID;
    result.front = uint(gl_HitKindEXT == gl_HitKindFrontFacingTriangleEXT);
    result.barycentrics = barycentrics;
}
