// The compute back end. Private to vkrt/raycast.glsl.
#ifndef VKRT_RAYCAST_COMPUTE_GLSL
#define VKRT_RAYCAST_COMPUTE_GLSL

#include "vkrt/raycast/traversal.glsl"

VkrtRawHit vkrtTrace(AccelStruct world, uint mask, Ray ray, uint flags, inout VkrtState state) {
    VkrtTraversal t;
    vkrtStart(t, ray);
    while (!vkrtFinished(t)) {
        vkrtAdvance(t, world, mask, flags, state);
    }
    return t.nearest;
}

#endif
