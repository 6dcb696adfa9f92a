// A triangle that is red, green and blue at its corners, and takes no light.
#version 460
#include "common.glsl"

layout(location = 0) rayPayloadInEXT Surface surface;
hitAttributeEXT vec2 barycentrics;

void main() { surface.colour = vec3(1.0 - barycentrics.x - barycentrics.y, barycentrics); }
