// The sRGB transfer function. An rgba8 storage image stores what it is given, so a shader encodes
// linear colour before it writes one that is meant for the eye.
#ifndef VKRT_SRGB_GLSL
#define VKRT_SRGB_GLSL

vec3 encodeSRGB(vec3 linear) {
    vec3 clamped = clamp(linear, 0.0, 1.0);
    vec3 curve = 1.055 * pow(max(clamped, 0.0031308), vec3(1.0 / 2.4)) - 0.055;
    return mix(curve, 12.92 * clamped, lessThanEqual(clamped, vec3(0.0031308)));
}

vec3 decodeSRGB(vec3 encoded) {
    vec3 curve = pow((max(encoded, 0.04045) + 0.055) / 1.055, vec3(2.4));
    return mix(curve, encoded / 12.92, lessThanEqual(encoded, vec3(0.04045)));
}

#endif
