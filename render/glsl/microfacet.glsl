// The GGX and Charlie distributions. Directions are in a frame whose z axis is the normal.
// albedo.go integrates the same formulas: change both together.
#ifndef RENDER_MICROFACET_GLSL
#define RENDER_MICROFACET_GLSL

#include "math.glsl"

// A BSDF times the cosine, and the density with which its sampling gives that direction.
struct Scatter {
    vec3 value;
    float pdf;
};

// This form keeps its precision for near-mirrors, where 1 - h.z * h.z would lose it all.
float ggxDistribution(vec3 h, float alpha) {
    float a2 = alpha * alpha;
    return 1.0 / (pi * a2 * square(dot(h.xy, h.xy) / a2 + h.z * h.z));
}

// cosine * (1 + 2 * Lambda), in Smith's terms.
float smithTerm(float cosine, float alpha) { return sqrt(mix(alpha * alpha, 1.0, cosine * cosine)); }

// A microfacet lobe before Fresnel: its value times the cosine, and the density of sampling it.
struct Lobe {
    float value;
    float pdf;
};

// The lobe for a microfacet normal h, where jacobian is dot(wo, h) * |dh / dwi|.
Lobe ggxLobe(float cosOut, float cosIn, vec3 h, float alpha, float jacobian) {
    float termOut = smithTerm(cosOut, alpha);
    float d = 2.0 * ggxDistribution(h, alpha) * jacobian;
    return Lobe(d * cosIn / (cosIn * termOut + cosOut * smithTerm(cosIn, alpha)), d / (cosOut + termOut));
}

Lobe ggxReflection(vec3 wo, vec3 wi, vec3 h, float alpha) { return ggxLobe(wo.z, wi.z, h, alpha, 0.25); }

// Draws a normal that is visible from wo, by way of a spherical cap (Dupuy and Benyoub 2023).
vec3 sampleVisibleNormal(vec3 wo, float alpha, float height, vec2 turn) {
    vec3 stretched = normalize(vec3(wo.xy * alpha, wo.z));
    float z = (1.0 - height) * (1.0 + stretched.z) - stretched.z;
    vec3 h = vec3(turn * sqrt(saturate(1.0 - z * z)), z) + stretched;
    return normalize(vec3(h.xy * alpha, max(h.z, 1e-7)));
}

float schlickWeight(float cosine) {
    float x = saturate(1.0 - cosine);
    return square(square(x)) * x;
}

// The Charlie distribution with Ashikhmin's visibility term, times the cosine.
float sheenLobe(vec3 wo, vec3 wi, vec3 h, float alpha) {
    float d = (2.0 + 1.0 / alpha) * pow(max(dot(h.xy, h.xy), 1e-12), 0.5 / alpha) / (2.0 * pi);
    return d * wi.z / (4.0 * (wi.z + wo.z - wi.z * wo.z));
}

#endif
