// The types of vkrt/raycast.glsl. Include that file, not this one. Names that start with vkrt or Vkrt are private.
#ifndef VKRT_RAYCAST_TYPES_GLSL
#define VKRT_RAYCAST_TYPES_GLSL

#extension GL_EXT_buffer_reference : require
#extension GL_EXT_buffer_reference_uvec2 : require

// The points origin + t * direction for tMin < t < tMax. The direction need not be a unit vector.
struct Ray {
    vec3 origin;
    float tMin;
    vec3 direction;
    float tMax;
};

struct Hit {
    uint instanceID;     // the ID that the instance was given; ~0u for a miss
    uint primitiveIndex; // the triangle's index in the source mesh
    vec2 uvBarycentrics; // the weights of the triangle's second and third corners
    float hitDistance;   // t, in lengths of the ray's direction
    bool isFrontFace;    // whether the corners run anticlockwise, seen along the ray in object space
};

struct DispatchInfo {
    uvec3 dispatchThreadID;            // this thread's place in the grid
    uint localThreadIndex;             // its place in its group, from 0 to 63
    uvec3 dispatchDimensionsInThreads; // the size of the grid
    uint globalThreadIndex;            // x + width * (y + height * z)
};

// A committed world. Its members are private.
struct AccelStruct {
    uvec2 vkrtRoot;      // the address of the top-level tree or of the driver's structure
    uvec2 vkrtInstances; // the address of the instance records
    uint vkrtSlot;       // its index in the launch
};

// The values are those of SPIR-V's ray flags.
const uint RayFlagNone = 0u;
const uint RayFlagCullBackFaces = 0x10u;
const uint RayFlagCullFrontFaces = 0x20u;

bool IsValid(Hit hit) {
    return hit.instanceID != ~0u;
}

#define vkrtInfinity uintBitsToFloat(0x7f800000u)

Hit vkrtMiss() {
    return Hit(~0u, ~0u, vec2(0.0), vkrtInfinity, false);
}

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

uvec2 vkrtLoadInstance(uvec2 instances, uint instance, uint pair) {
    return vkrtLoadPair(instances, instance * vkrtInstancePairs + pair);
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
