// Packs the guides, and turns the film into lighting and the variance of its samples' mean.
#version 460
#extension GL_GOOGLE_include_directive : require

#include "frame.glsl"

float logDepthAt(ivec2 pixel) { return log(max(albedoDepth[indexOf(pixel)].w, 1e-30)); }

// Of the two neighbours on an axis, the one nearer in depth is on the same surface.
float slopeAlong(ivec2 axis, ivec2 pixel, float logDepth) {
    float before = isInside(pixel - axis) ? abs(logDepthAt(pixel - axis) - logDepth) : 1.0;
    float after = isInside(pixel + axis) ? abs(logDepthAt(pixel + axis) - logDepth) : 1.0;
    return min(min(before, after), 1.0);
}

void main() {
    ivec2 pixel = thisPixel();
    if (!isInside(pixel)) return;
    int i = indexOf(pixel);

    // Emission makes an albedo unbounded, and the root gives dark surfaces their share of the eight bits.
    vec3 albedo = albedoDepth[i].rgb;
    float logDepth = logDepthAt(pixel);
    float slope = max(slopeAlong(ivec2(1, 0), pixel, logDepth), slopeAlong(ivec2(0, 1), pixel, logDepth));
    guides[i] = packGuide(Guide(normal[i].xyz, vec4(sqrt(albedo / (1.0 + albedo)), color[i].a), logDepth, slope));

    float n = float(stats[i].samples);
    float deviation = sqrt(max(stats[i].m2, 0.0) / max(n * (n - 1.0), 1.0)) / mean(modulation(i));
    target[i] = vec4(noisyLighting(i), square(min(deviation, brightestLighting)));
}
