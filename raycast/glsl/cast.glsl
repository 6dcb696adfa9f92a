// The kernel behind World.ClosestHits and World.AnyHits.

#include "vkrt/raycast.glsl"

layout(constant_id = 0) const bool anyHit = false;

// castParams in Go.
layout(push_constant) uniform Params {
    uvec2 rays;
    uvec2 results; // a Hit of Go for each ray, or for anyHit a word
    uint mask;
    uint flags;
} params;

layout(buffer_reference, std430, buffer_reference_align = 4) writeonly buffer Words {
    uint at[];
};

// The answer for a ray whose traversal the driver cut short, in place of false or true. The host takes such a ray on.
const uint unfinished = 2u;

Ray loadRay(uint index) {
    vec4 start = uintBitsToFloat(uvec4(vkrtLoadPair(params.rays, 4u * index), vkrtLoadPair(params.rays, 4u * index + 1u)));
    uvec4 rest = uvec4(vkrtLoadPair(params.rays, 4u * index + 2u), vkrtLoadPair(params.rays, 4u * index + 3u));
    return Ray(start.xyz, start.w, uintBitsToFloat(rest.xyz), rest.w << 1 == 0u ? vkrtInfinity : uintBitsToFloat(rest.w));
}

void storeHit(uint index, Hit hit, uint front) {
    vkrtStorePair(params.results, 3u * index, uvec2(floatBitsToUint(hit.hitDistance), hit.instanceID));
    vkrtStorePair(params.results, 3u * index + 1u, uvec2(hit.primitiveIndex, floatBitsToUint(hit.uvBarycentrics.x)));
    vkrtStorePair(params.results, 3u * index + 2u, uvec2(floatBitsToUint(hit.uvBarycentrics.y), front));
}

void RayGenExecute(DispatchInfo info) {
    uint index = info.globalThreadIndex;
    Hit hit = vkrtCheckedTrace(GetAccelStruct(0u), params.mask, loadRay(index), params.flags, anyHit);
    bool cut = vkrtLoopsWereCut();
    if (anyHit) {
        Words(params.results).at[index] = cut ? unfinished : uint(IsValid(hit));
    } else {
        storeHit(index, hit, cut ? unfinished : uint(hit.isFrontFace));
    }
}
