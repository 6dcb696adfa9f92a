// Develops the film for the screen. tonemap.go does the same on the CPU, and a test holds them together.
#version 460
#extension GL_GOOGLE_include_directive : require

#include "vkrt/srgb.glsl"

layout(local_size_x = 8, local_size_y = 8) in;

layout(binding = 0, rgba32f) uniform readonly image2D film;
layout(binding = 1, rgba8) uniform writeonly image2D display;

layout(push_constant) uniform Development {
    float gain;
    uint tonemap;
} development;

const uint tonemapNeutral = 0u;
const uint tonemapACES = 1u;

vec3 neutral(vec3 c) {
    const float knee = 0.76;
    float least = min(c.r, min(c.g, c.b));
    c -= least < 0.08 ? least - 6.25 * least * least : 0.04;
    float peak = max(c.r, max(c.g, c.b));
    if (peak < knee) return c;
    float newPeak = 1.0 - (1.0 - knee) * (1.0 - knee) / (peak + 1.0 - 2.0 * knee);
    return mix(vec3(newPeak), c * (newPeak / peak), 1.0 / (0.15 * (peak - newPeak) + 1.0));
}

vec3 aces(vec3 c) {
    c *= mat3(0.59719, 0.35458, 0.04823, 0.07600, 0.90834, 0.01566, 0.02840, 0.13383, 0.83777) / 0.6;
    c = (c * (c + 0.0245786) - 0.000090537) / (c * (0.983729 * c + 0.4329510) + 0.238081);
    return c * mat3(1.60475, -0.53108, -0.07367, -0.10208, 1.10813, -0.00605, -0.00327, -0.07276, 1.07602);
}

void main() {
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(pixel, imageSize(film)))) return;
    vec4 value = imageLoad(film, pixel);
    vec3 c = value.a > 0.0 ? min(value.rgb / value.a * development.gain, 1e6) : vec3(0.0);
    if (development.tonemap == tonemapNeutral) c = neutral(c);
    if (development.tonemap == tonemapACES) c = aces(c);
    imageStore(display, pixel, vec4(encodeSRGB(c), value.a));
}
