#version 460
#extension GL_EXT_ray_tracing : require
#include "probe.glsl"
#include "record.glsl"

layout(location = 0) rayPayloadInEXT Result result;

void main() {
    result.outcome = outcomeMiss;
    result.tag = record.tag;
}
