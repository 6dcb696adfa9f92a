// How a world is laid out in device memory. Private to vkrt/raycast.glsl.
#ifndef VKRT_RAYCAST_MEMORY_GLSL
#define VKRT_RAYCAST_MEMORY_GLSL

#include "vkrt/raycast/types.glsl"

// Eight bytes of any data. Lavapipe pays for each scalar that it loads, whatever its size, and a reference is the
// one 64-bit scalar that needs no device feature. It is never followed.
layout(buffer_reference) buffer VkrtPair {
    uint vkrtUnused;
};

// For a bare array of references, glslang would ask for descriptor indexing.
struct VkrtStoredPair {
    VkrtPair pair;
};

layout(buffer_reference, std430, buffer_reference_align = 8) buffer VkrtPairs {
    VkrtStoredPair at[];
};

layout(buffer_reference, std430, buffer_reference_align = 4) buffer VkrtWords {
    uint at[];
};

uvec2 vkrtLoadPair(uvec2 address, uint index) {
    return uvec2(VkrtPairs(address).at[index].pair);
}

void vkrtStorePair(uvec2 address, uint index, uvec2 value) {
    VkrtPairs(address).at[index].pair = VkrtPair(value);
}

// The pairs of an instance's record, which is instanceRecord in Go.
const uint vkrtInstancePairs = 4u;
const uint vkrtInstanceTranslationXY = 0u;
const uint vkrtInstanceTranslationZAndMask = 1u;
const uint vkrtInstanceMesh = 2u;
const uint vkrtInstanceIDAndFirstPrimitive = 3u;

// An instance's flags, which are instanceFlags in Go. They share a word with its mask. A "tagged" instance is the
// index of a record with these flags above it.
const uint vkrtInstanceIndexBits = 0xffffffu;
const uint vkrtNoCulling = 1u << 24;
const uint vkrtNonOpaque = 1u << 25;
const uint vkrtBoxes = 1u << 26;
const uint vkrtSpheres = 1u << 27;
const uint vkrtCutouts = 1u << 28;

uvec2 vkrtLoadInstance(uvec2 instances, uint instance, uint pair) {
    return vkrtLoadPair(instances, (instance & vkrtInstanceIndexBits) * vkrtInstancePairs + pair);
}

// Returns a hit in the caller's numbering, given its instance's pair vkrtInstanceIDAndFirstPrimitive.
Hit vkrtRename(VkrtRawHit hit, uvec2 names) {
    return Hit(names.x, names.y + (hit.primitive & ~vkrtFrontBit), hit.uv, hit.t, hit.primitive >= vkrtFrontBit);
}

// Returns a hit or a miss in the caller's numbering.
Hit vkrtResolve(AccelStruct world, VkrtRawHit hit) {
    if (hit.instance == vkrtNone) {
        return vkrtMiss();
    }
    return vkrtRename(hit, vkrtLoadInstance(world.vkrtInstances, hit.instance, vkrtInstanceIDAndFirstPrimitive));
}

// A node or a leaf, as Item in internal/tree/bvh lays it out.
struct VkrtItem {
    uvec3 a, b, c;
    uint link;
};

struct VkrtStoredItem {
    VkrtPair p0, p1, p2, p3, p4;
};

layout(buffer_reference, std430, buffer_reference_align = 8) readonly buffer VkrtItems {
    VkrtStoredItem at[];
};

VkrtItem vkrtLoadItem(uvec2 address, uint index) {
    VkrtItems items = VkrtItems(address);
    uvec2 p0 = uvec2(items.at[index].p0), p1 = uvec2(items.at[index].p1), p2 = uvec2(items.at[index].p2);
    uvec2 p3 = uvec2(items.at[index].p3), p4 = uvec2(items.at[index].p4);
    return VkrtItem(uvec3(p0, p1.x), uvec3(p1.y, p2), uvec3(p3, p4.x), p4.y);
}

#endif
