// How a kernel's grid is cut into groups, on every back end. Private to vkrt/raycast.glsl.
//
// A group has 64 threads: an 8 by 8 tile, or a run if the grid is one thread high. The groups are launched in rows of
// vkrtRowGroups, so that no shape of grid meets a device's limit on one dimension.
#ifndef VKRT_RAYCAST_GRID_GLSL
#define VKRT_RAYCAST_GRID_GLSL

#include "vkrt/raycast/types.glsl"

const uint vkrtGroupSize = 64u;
const uint vkrtRowGroups = 32768u;

// How a launch went. It is status in Go.
layout(buffer_reference, std430, buffer_reference_align = 4) buffer VkrtStatus {
    uint loopsCut;
    uint gridTooLarge; // how many groups it had
    uint claimed;      // how many of a batch's rays have been handed out
};

uvec3 vkrtGroupShape(uvec3 size) {
    return size.y == 1u ? uvec3(vkrtGroupSize, 1u, 1u) : uvec3(8u, 8u, 1u);
}

uvec3 vkrtGroupCounts(uvec3 size) {
    return size.y == 1u ? uvec3((size.x + 63u) / 64u, size.yz) : uvec3((size.xy + 7u) / 8u, size.z);
}

#endif
