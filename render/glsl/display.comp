// Exposes and tonemaps the film for the screen. tonemap.go does the same on the CPU, and a test compares the two.
#version 460
#extension GL_GOOGLE_include_directive : require

#include "memory.glsl"
#include "vkrt/srgb.glsl"
#include "vkrt/tonemap.glsl"

layout(local_size_x = 8, local_size_y = 8) in;

layout(binding = 0, rgba8) uniform writeonly image2D display;

// tonemapBlock in Go.
layout(push_constant) uniform Tonemap {
    uvec2 color; // the address of the film's colours, or of the denoised ones
    float gain;
    uint curve;
} settings;

void main() {
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy), size = imageSize(display);
    if (any(greaterThanEqual(pixel, size))) return;
    vec4 value = loadVec4(settings.color, uint(pixel.y * size.x + pixel.x));
    vec3 radiance = value.a > 0.0 ? value.rgb / value.a * settings.gain : vec3(0.0);
    imageStore(display, pixel, vec4(encodeSRGB(tonemap(radiance, settings.curve)), value.a));
}
