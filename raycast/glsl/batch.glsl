// What the kernels behind the queries of a World share. Each reads and writes one batch in the host's memory.

// batchParams in Go.
layout(push_constant) uniform Params {
    uvec2 inputs;
    uvec2 results;
    uvec2 list; // where AllHits collects hits
    uint mask;
    uint flags;
    uint count;
    uint perThread; // how many queries a thread makes
    float maxDistance;
} params;

// The last word of the result of a query that the driver cut short. The host answers such a query itself.
const uint unfinished = ~0u;

// Each eight threads in a row share a run of queries, and take every eighth.
const uint laneCount = 8u;

// Returns the index of a thread's first query, and the end of its run. The range is empty if it has none.
// Lavapipe gives each core one stretch of the groups, so a group's runs are spread over the batch to even out the work.
uvec2 queryRange(DispatchInfo info) {
    uint groups = info.dispatchDimensionsInThreads.x / vkrtGroupSize, group = info.globalThreadIndex / vkrtGroupSize;
    uint run = vkrtOnLavapipe ? info.localThreadIndex / laneCount * groups + group : info.globalThreadIndex / laneCount;
    uint first = run * laneCount * params.perThread;
    return uvec2(first + info.localThreadIndex % laneCount, min(first + laneCount * params.perThread, params.count));
}

// Loads a Ray of Go, whose TMax of zero means no limit.
Ray loadRay(uint firstPair) {
    vec4 start = uintBitsToFloat(uvec4(vkrtLoadPair(params.inputs, firstPair), vkrtLoadPair(params.inputs, firstPair + 1u)));
    uvec4 rest = uvec4(vkrtLoadPair(params.inputs, firstPair + 2u), vkrtLoadPair(params.inputs, firstPair + 3u));
    return Ray(start.xyz, start.w, uintBitsToFloat(rest.xyz), rest.w << 1 == 0u ? vkrtInfinity : uintBitsToFloat(rest.w));
}

// Stores a Hit of Go.
void storeHit(uvec2 hits, uint index, Hit hit, bool cut) {
    vkrtStorePair(hits, 3u * index, uvec2(floatBitsToUint(hit.hitDistance), hit.instanceID));
    vkrtStorePair(hits, 3u * index + 1u, uvec2(hit.primitiveIndex, floatBitsToUint(hit.uvBarycentrics.x)));
    vkrtStorePair(hits, 3u * index + 2u, uvec2(floatBitsToUint(hit.uvBarycentrics.y), cut ? unfinished : uint(hit.isFrontFace)));
}

// Returns a hit with the index of the instance's record in place of its ID, and the primitive's index in that part.
Hit unresolved(VkrtRawHit hit) {
    uint instance = hit.instance == vkrtNone ? vkrtNone : hit.instance & vkrtInstanceIndexBits;
    return Hit(instance, hit.primitive & ~vkrtFrontBit, hit.uv, hit.t, hit.primitive >= vkrtFrontBit);
}
