// What the two back ends that use the driver's structures share. Private to vkrt/raycast.glsl.
//
// Each box of a BLAS stands for a few leaves in the instance's mesh: one sphere, one procedural primitive, or on
// lavapipe several triangles. The instance's custom index has their number in its low byte, and its flags in the top one.
#ifndef VKRT_RAYCAST_DRIVER_GLSL
#define VKRT_RAYCAST_DRIVER_GLSL

#include "vkrt/raycast/primitive.glsl"

// Whether triangles are in padded boxes too, and we test them ourselves. Rays slip between lavapipe's own triangles,
// because its box test has no slack.
layout(constant_id = 1001) const bool vkrtBoxedTriangles = false;

uint vkrtLeavesPerBox(uint customIndex) {
    return customIndex & 0xffu;
}

uint vkrtTagInstance(uint instance, uint customIndex) {
    return instance | customIndex >> 16 << 24;
}

// Without filters, the driver need not stop at any triangle.
uint vkrtDriverFlags(uint flags) {
    return vkrtFiltersHits ? flags : flags & ~vkrtRayFlagNonOpaque | vkrtRayFlagOpaque;
}

#endif
