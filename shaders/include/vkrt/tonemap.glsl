// Curves that fit linear radiance into the range 0 to 1. Their results are still linear.
#ifndef VKRT_TONEMAP_GLSL
#define VKRT_TONEMAP_GLSL

// Khronos PBR Neutral: keeps base colours, and rolls highlights off to white.
vec3 tonemapNeutral(vec3 c) {
    const float knee = 0.76;
    float least = min(c.r, min(c.g, c.b));
    c -= least < 0.08 ? least - 6.25 * least * least : 0.04;
    float peak = max(c.r, max(c.g, c.b));
    if (peak < knee) return c;
    float newPeak = 1.0 - (1.0 - knee) * (1.0 - knee) / (peak + 1.0 - 2.0 * knee);
    return mix(vec3(newPeak), c * (newPeak / peak), 1.0 / (0.15 * (peak - newPeak) + 1.0));
}

// Hill's fit of the ACES film curve, which has more contrast.
vec3 tonemapACES(vec3 c) {
    c *= mat3(0.59719, 0.35458, 0.04823, 0.07600, 0.90834, 0.01566, 0.02840, 0.13383, 0.83777) / 0.6;
    c = (c * (c + 0.0245786) - 0.000090537) / (c * (0.983729 * c + 0.4329510) + 0.238081);
    return c * mat3(1.60475, -0.53108, -0.07367, -0.10208, 1.10813, -0.00605, -0.00327, -0.07276, 1.07602);
}

// Applies a curve by its value in Go's render.Tonemap: 0 is neutral, 1 is ACES, and 2 is none.
vec3 tonemap(vec3 radiance, uint curve) {
    vec3 finite = min(radiance, 1e6);
    return curve == 0u ? tonemapNeutral(finite) : curve == 1u ? tonemapACES(finite) : finite;
}

#endif
