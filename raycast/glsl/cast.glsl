// The kernel behind World.ClosestHits, World.ClosestSurfaces and World.AnyHits.

#include "vkrt/raycast_traversal.glsl"

#include "batch.glsl"
#include "casting.glsl"

void startRay(out Traversal traversal, uint index) {
    StartTraversal(traversal, GetAccelStruct(0u), params.mask, loadRay(4u * index), castFlags(), 0u);
}

#ifdef VKRT_BACKEND_COMPUTE

// A thread starts its next ray as soon as one finishes, so that lanes do not wait for the slowest ray among them.
void RayGenExecute(DispatchInfo info) {
    uvec2 range = queryRange(info);
    if (range.x >= range.y) {
        return;
    }
    Traversal traversal;
    startRay(traversal, range.x);
    for (uint index = range.x; index < range.y;) {
        if (AdvanceTraversal(traversal)) {
            storeResult(index, vkrtTraversalRawHit(traversal), false);
            index += laneCount;
            startRay(traversal, index < range.y ? index : range.x);
        }
    }
    // If threads have several rays, the host casts the batch again with one each.
    if (LoopLimitReached()) {
        storeResult(range.x, vkrtRawMiss(0.0), true);
    }
}

#else

void RayGenExecute(DispatchInfo info) {
    uvec2 range = queryRange(info);
    if (range.x < range.y) {
        Traversal traversal;
        startRay(traversal, range.x);
        AdvanceTraversal(traversal);
        storeResult(range.x, vkrtTraversalRawHit(traversal), LoopLimitReached());
    }
}

#endif
