#version 460
#include "common.glsl"

layout(location = 0) rayPayloadInEXT Payload payload;

void main() { payload.colour = vec3(0.8, 0.9, 1.0); }
