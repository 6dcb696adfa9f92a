// Ambient occlusion: for what each pixel sees, the share of the sky that nothing nearby hides.

#include "vkrt/raycast.glsl"

#include "vkrt/offset.glsl"
#include "vkrt/srgb.glsl"

layout(binding = 0) readonly buffer Rays {
    Ray rays[];
};
// Three corners a triangle.
layout(binding = 1) readonly buffer Corners {
    float corners[][3];
};
layout(binding = 2, rgba8) writeonly uniform image2D picture;

layout(push_constant) uniform Params {
    uint samples;
    float radius;
} params;

vec3 corner(uint index) {
    return vec3(corners[index][0], corners[index][1], corners[index][2]);
}

// A point of a spiral that covers the unit sphere evenly.
vec3 onSphere(uint index, uint count, float turn) {
    const float goldenAngle = 2.39996323;
    float z = 1.0 - 2.0 * (float(index) + 0.5) / float(count), angle = goldenAngle * float(index) + turn;
    return vec3(sqrt(1.0 - z * z) * vec2(cos(angle), sin(angle)), z);
}

float openness(DispatchInfo info, AccelStruct world, Hit hit) {
    uint first = 3u * hit.primitiveIndex;
    vec3 a = corner(first), ab = corner(first + 1u) - a, ac = corner(first + 2u) - a;
    vec3 normal = normalize(cross(ab, ac)) * (hit.isFrontFace ? 1.0 : -1.0);
    vec3 origin = offsetOrigin(a + hit.uvBarycentrics.x * ab + hit.uvBarycentrics.y * ac, normal);
    // Turning each pixel's spiral trades banding for fine noise.
    float turn = 6.2831853 * fract(dot(vec2(info.dispatchThreadID.xy), vec2(0.7548777, 0.5698403)));
    uint open = 0u;
    for (uint i = 0u; i < params.samples; i++) {
        // The normal plus a point on the sphere is distributed by the cosine.
        Ray ray = Ray(origin, 0.0, normalize(normal + onSphere(i, params.samples, turn)), params.radius);
        open += TraceRayAnyHit(info, world, 0xffu, ray, RayFlagNone) ? 0u : 1u;
    }
    return float(open) / float(params.samples);
}

void RayGenExecute(DispatchInfo info) {
    AccelStruct world = GetAccelStruct(0u);
    Ray ray = rays[info.globalThreadIndex];
    ray.tMax = 1e30;
    Hit hit = TraceRayClosestHit(info, world, 0xffu, ray, RayFlagNone);
    vec3 colour = IsValid(hit) ? vec3(openness(info, world, hit)) : vec3(0.2, 0.3, 0.5);
    imageStore(picture, ivec2(info.dispatchThreadID.xy), vec4(encodeSRGB(colour), 1.0));
}
