// What a kernel knows of its launch. Private to vkrt/raycast.glsl.
#ifndef VKRT_RAYCAST_LAUNCH_GLSL
#define VKRT_RAYCAST_LAUNCH_GLSL

#include "vkrt/raycast/grid.glsl"

const uint vkrtMaxWorlds = 4u;

// Older lavapipes end every loop early once a thread has made 65,535 iterations.
layout(constant_id = 1000) const bool vkrtOnLavapipe = false;

// launchParams in Go. Precompiled kernels read it, so its layout is fixed.
layout(set = 3, binding = 0, std140) uniform VkrtLaunch {
    uvec3 size;
    uint firstGroup;
    uvec2 status;
    uint four; // always 4: a loop count that the compiler cannot fold away
    uvec4 worlds[vkrtMaxWorlds];
} vkrtLaunch;

DispatchInfo vkrtDispatchInfo(uvec2 thread) {
    uvec3 size = vkrtLaunch.size;
    uint group = vkrtLaunch.firstGroup + thread.y * vkrtRowGroups + thread.x / vkrtGroupSize;
    uint local = thread.x % vkrtGroupSize;
    uvec3 id = uvec3(group * vkrtGroupSize + local, 0u, 0u);
    if (size.yz != uvec2(1u)) {
        uvec3 groups = max(vkrtGroupCounts(size), 1u);
        uint row = group / groups.x, layer = row / groups.y;
        // Each run of eight threads covers 4 by 2 cells, whose rays are more coherent than those of a row.
        uvec2 inTile = uvec2(local & 3u | local >> 2 & 4u, local >> 2 & 3u | local >> 3 & 4u);
        id = uvec3(group - row * groups.x, row - layer * groups.y, layer) * vkrtGroupShape(size);
        id.xy += size.y == 1u ? uvec2(local, 0u) : inTile;
    }
    return DispatchInfo(id, local, size, id.x + size.x * (id.y + size.y * id.z));
}

// Whether the driver has begun to end this thread's loops early.
bool vkrtLoopsWereCut() {
    if (!vkrtOnLavapipe) {
        return false;
    }
    uint count = 0u;
    do {
        count++;
    } while (count < vkrtLaunch.four);
    return count != 4u;
}

void vkrtReportCutLoops() {
    if (vkrtLoopsWereCut()) {
        VkrtStatus(vkrtLaunch.status).loopsCut = 1u;
    }
}

#endif
