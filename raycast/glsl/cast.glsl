// The kernel behind World.ClosestHits and World.AnyHits.

#include "vkrt/raycast.glsl"

layout(constant_id = 0) const bool anyHit = false;

// castParams in Go.
layout(push_constant) uniform Params {
    uvec2 rays;
    uvec2 results; // a Hit of Go for each ray, or for anyHit a word
    uint mask;
    uint flags;
    uint count;
    uint raysPerThread; // more than one only on the compute back end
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

void storeAnswer(uint index, Hit hit, bool cut) {
    if (anyHit) {
        Words(params.results).at[index] = cut ? unfinished : uint(IsValid(hit));
        return;
    }
    uint front = cut ? unfinished : uint(hit.isFrontFace);
    vkrtStorePair(params.results, 3u * index, uvec2(floatBitsToUint(hit.hitDistance), hit.instanceID));
    vkrtStorePair(params.results, 3u * index + 1u, uvec2(hit.primitiveIndex, floatBitsToUint(hit.uvBarycentrics.x)));
    vkrtStorePair(params.results, 3u * index + 2u, uvec2(floatBitsToUint(hit.uvBarycentrics.y), front));
}

#ifdef VKRT_BACKEND_COMPUTE

// Each eight threads in a row share a run of rays, and take every eighth. It is laneCount in Go.
const uint laneCount = 8u;

void startRay(out VkrtTraversal traversal, AccelStruct world, uint index) {
    Ray ray = loadRay(index);
    bool worthTracing = vkrtPrepare(world, ray, params.flags);
    vkrtStart(traversal, ray);
    if (!worthTracing) {
        vkrtStop(traversal);
    }
}

// A thread starts its next ray as soon as one finishes, so that lanes do not wait for the slowest ray among them.
void RayGenExecute(DispatchInfo info) {
    AccelStruct world = GetAccelStruct(0u);
    uint lane = info.globalThreadIndex % laneCount;
    uint first = (info.globalThreadIndex - lane) * params.raysPerThread + lane;
    uint end = min(first + laneCount * params.raysPerThread, params.count);
    VkrtTraversal traversal;
    startRay(traversal, world, first);
    for (uint index = first; index < end;) {
        if (!vkrtFinished(traversal)) {
            vkrtAdvance(traversal, world, params.mask, params.flags, anyHit);
        }
        if (vkrtFinished(traversal)) {
            storeAnswer(index, vkrtResult(traversal.nearest, world, anyHit), false);
            index += laneCount;
            startRay(traversal, world, index < end ? index : first);
        }
    }
    // If threads have several rays, the host casts the batch again with one each.
    if (vkrtLoopsWereCut()) {
        storeAnswer(first, vkrtMiss(), true);
    }
}

#else

void RayGenExecute(DispatchInfo info) {
    uint index = info.globalThreadIndex;
    Hit hit = vkrtCheckedTrace(GetAccelStruct(0u), params.mask, loadRay(index), params.flags, anyHit);
    storeAnswer(index, hit, vkrtLoopsWereCut());
}

#endif
