// Small numerical helpers that know nothing of the scene.
#ifndef RENDER_MATH_GLSL
#define RENDER_MATH_GLSL

const float pi = 3.14159265358979;
const float farAway = 1e30;

float square(float x) { return x * x; }
float saturate(float x) { return clamp(x, 0.0, 1.0); }
float largest(vec3 v) { return max(v.x, max(v.y, v.z)); }
float mean(vec3 v) { return (v.x + v.y + v.z) * (1.0 / 3.0); }

// A driver may assume that floats are never NaN and fold isnan away, so this looks at the bits.
bool isFinite(vec3 v) {
    uvec3 bits = floatBitsToUint(v) & 0x7fffffffu;
    return max(bits.x, max(bits.y, bits.z)) < 0x7f800000u;
}

vec3 normalizeOr(vec3 v, vec3 fallback) {
    float length2 = dot(v, v);
    return length2 > 1e-36 ? v * inversesqrt(length2) : fallback;
}

// An orthonormal basis whose third column is n (Duff et al. 2017).
mat3 basisAround(vec3 n) {
    float s = n.z >= 0.0 ? 1.0 : -1.0;
    float a = -1.0 / (s + n.z);
    float b = n.x * n.y * a;
    return mat3(1.0 + s * n.x * n.x * a, s * b, -s * n.x, b, s + n.y * n.y * a, -n.y, n);
}

// The point u of a turn around the unit circle. Vulkan bounds the error of sin and cos only in [-pi, pi].
vec2 onCircle(float u) {
    float angle = pi * (2.0 * u - 1.0);
    return vec2(cos(angle), sin(angle));
}

// Packs a direction in two numbers by unfolding an octahedron.
vec2 encodeDirection(vec3 d) {
    d /= abs(d.x) + abs(d.y) + abs(d.z);
    return d.z >= 0.0 ? d.xy : (1.0 - abs(d.yx)) * (step(0.0, d.xy) * 2.0 - 1.0);
}

vec3 decodeDirection(vec2 e) {
    vec3 d = vec3(e, 1.0 - abs(e.x) - abs(e.y));
    d.xy -= max(-d.z, 0.0) * (step(0.0, d.xy) * 2.0 - 1.0);
    return normalize(d);
}

// The power heuristic: the weight of a sample drawn with density pdf, when other could also have drawn it.
float misWeight(float pdf, float other) { return 1.0 / (1.0 + square(other / pdf)); }

#endif
