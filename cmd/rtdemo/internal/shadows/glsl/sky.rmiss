#version 460
#include "common.glsl"

layout(location = 0) rayPayloadInEXT Surface surface;

const vec3 horizon = vec3(0.55, 0.68, 0.85);
const vec3 zenith = vec3(0.1, 0.25, 0.65);

void main() {
    surface.colour = mix(horizon, zenith, abs(gl_WorldRayDirectionEXT.y));
}
