// The kernel behind the queries of a World that walk our own trees: all hits, nearest points, and inside or outside.
//
// As in cast.glsl, a thread starts its next query as soon as one finishes.
#pragma vkrt only_backends compute

#include "vkrt/raycast_queries.glsl"

#include "batch.glsl"

// The values of queryKind in Go.
const uint crossingsQuery = 3u, nearestQuery = 4u, insideQuery = 5u;
layout(constant_id = 0) const uint query = crossingsQuery;

vec3 loadPoint(uint index) {
    return vkrtLoadVector(params.inputs, 3u * index);
}

// An input is a ray. If there is a list, the ray is followed by where in the list its hits go, and how many fit.
uvec2 startRay(out VkrtCrossings crossings, AccelStruct world, uint index) {
    bool listing = params.list != uvec2(0u);
    vkrtStartCrossings(crossings, world, loadRay((listing ? 5u : 4u) * index), params.flags);
    return listing ? vkrtLoadPair(params.inputs, 5u * index + 4u) : uvec2(0u);
}

void findCrossings(AccelStruct world, uvec2 range) {
    VkrtCrossings crossings;
    uvec2 room = startRay(crossings, world, range.x);
    uint count = 0u;
    for (uint index = range.x; index < range.y;) {
        VkrtRawHit hit;
        if (!vkrtFinished(crossings.traversal) && vkrtStepCrossings(crossings, world, params.mask, params.flags, hit)) {
            if (count < room.y) {
                storeHit(params.list, room.x + count, vkrtResolve(world, hit), false);
            }
            count++;
        }
        if (vkrtFinished(crossings.traversal)) {
            VkrtWords(params.results).at[index] = count;
            index += laneCount;
            room = startRay(crossings, world, index < range.y ? index : range.x);
            count = 0u;
        }
    }
}

void findInside(AccelStruct world, uvec2 range) {
    VkrtCrossings crossings;
    vkrtStartCrossings(crossings, world, vkrtInsideRay(loadPoint(range.x), 0u), vkrtRayFlagOpaque);
    uint parity = 0u, rays = 0u, odd = 0u;
    for (uint index = range.x; index < range.y;) {
        VkrtRawHit hit;
        if (!vkrtFinished(crossings.traversal)) {
            parity ^= uint(vkrtStepCrossings(crossings, world, params.mask, vkrtRayFlagOpaque, hit));
        }
        if (vkrtFinished(crossings.traversal)) {
            rays++;
            odd += parity;
            parity = 0u;
            if (vkrtVoteIsDecided(rays, odd)) {
                VkrtWords(params.results).at[index] = uint(odd == 2u);
                index += laneCount;
                rays = odd = 0u;
            }
            vkrtStartCrossings(crossings, world, vkrtInsideRay(loadPoint(index < range.y ? index : range.x), rays), vkrtRayFlagOpaque);
        }
    }
}

void findNearest(AccelStruct world, uvec2 range) {
    VkrtSearch search;
    vkrtStartSearch(search, world, loadPoint(range.x), params.maxDistance);
    for (uint index = range.x; index < range.y;) {
        if (!vkrtSearchFinished(search)) {
            vkrtAdvanceSearch(search, world, params.mask);
        }
        if (vkrtSearchFinished(search)) {
            VkrtItem leaf;
            storeHit(params.results, index, unresolved(vkrtSearchResult(search, world, leaf)), false);
            index += laneCount;
            vkrtStartSearch(search, world, loadPoint(index < range.y ? index : range.x), params.maxDistance);
        }
    }
}

void RayGenExecute(DispatchInfo info) {
    AccelStruct world = vkrtOwnTrees(GetAccelStruct(0u));
    uvec2 range = queryRange(info);
    if (range.x >= range.y) {
        return;
    }
    if (query == crossingsQuery) {
        findCrossings(world, range);
    } else if (query == insideQuery) {
        findInside(world, range);
    } else {
        findNearest(world, range);
    }
    // If threads have several queries, the host runs the batch again with one each.
    if (vkrtLoopsWereCut()) {
        if (query == nearestQuery) {
            storeHit(params.results, range.x, vkrtMiss(), true);
        } else {
            VkrtWords(params.results).at[range.x] = unfinished;
        }
    }
}
