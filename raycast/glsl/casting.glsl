// What cast.glsl and stream.glsl share.

// The values of queryKind in Go.
const uint closestQuery = 0u, anyQuery = 1u, surfaceQuery = 2u;
layout(constant_id = 0) const uint query = closestQuery;

uint castFlags() {
    return params.flags & vkrtCullFlags | (query == anyQuery ? vkrtRayFlagFirstHit : 0u);
}

void storeResult(uint index, VkrtRawHit hit, bool cut) {
    if (query == anyQuery) {
        VkrtWords(params.results).at[index] = cut ? unfinished : uint(hit.instance != vkrtNone);
    } else {
        storeHit(params.results, index, query == surfaceQuery ? unresolved(hit) : vkrtResolve(GetAccelStruct(0u), hit), cut);
    }
}
