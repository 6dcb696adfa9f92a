// Develops the film for the screen. tonemap.go does the same on the CPU, and a test holds them together.
#version 460
#extension GL_GOOGLE_include_directive : require

#include "vkrt/srgb.glsl"
#include "vkrt/tonemap.glsl"

layout(local_size_x = 8, local_size_y = 8) in;

layout(binding = 0, rgba32f) uniform readonly image2D film;
layout(binding = 1, rgba8) uniform writeonly image2D display;

layout(push_constant) uniform Development {
    float gain;
    uint tonemap;
} development;

void main() {
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(pixel, imageSize(film)))) return;
    vec4 value = imageLoad(film, pixel);
    vec3 radiance = value.a > 0.0 ? value.rgb / value.a * development.gain : vec3(0.0);
    imageStore(display, pixel, vec4(encodeSRGB(tonemap(radiance, development.tonemap)), value.a));
}
