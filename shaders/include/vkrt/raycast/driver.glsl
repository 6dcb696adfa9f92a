// What the two back ends that use the driver's structures share. Private to vkrt/raycast.glsl.
#ifndef VKRT_RAYCAST_DRIVER_GLSL
#define VKRT_RAYCAST_DRIVER_GLSL

#include "vkrt/raycast/triangle.glsl"

// Whether the driver's structures hold padded boxes, whose triangles we test ourselves. Lavapipe's own triangles leak:
// its box test has no slack. An instance's mesh is then an array of leaves, a few for each box.
layout(constant_id = 1001) const bool vkrtBoxedTriangles = false;

// The nearest hit, as the driver knows it.
struct VkrtDriverHit {
    vec2 uv;
    float t;
    uint primitive; // with the top bit set on a front face
    uint instance;  // ~0u for a miss
};

struct VkrtBoxAttributes {
    vec2 uv;
    uint primitive;
};

uint vkrtPackPrimitive(uint primitive, bool front) {
    return primitive | (front ? 0x80000000u : 0u);
}

Hit vkrtResolve(AccelStruct world, VkrtDriverHit hit) {
    if (hit.instance == ~0u) {
        return vkrtMiss();
    }
    uvec2 names = vkrtLoadInstance(world.vkrtInstances, hit.instance, vkrtInstanceIDAndFirstPrimitive);
    return Hit(names.x, names.y + (hit.primitive & 0x7fffffffu), hit.uv, hit.t, hit.primitive >= 0x80000000u);
}

// Finds the nearest of the triangles in one of the driver's boxes. Their count is the instance's custom index.
bool vkrtCrossBox(uvec2 instances, uint instance, uint box, uint count, Ray ray, uint flags, out VkrtDriverHit hit) {
    uvec2 leaves = vkrtLoadInstance(instances, instance, vkrtInstanceMesh);
    VkrtRaySpace space = vkrtRaySpace(ray.origin, ray.direction);
    hit = VkrtDriverHit(vec2(0.0), ray.tMax, 0u, ~0u);
    for (uint i = 0u; i < count; i++) {
        VkrtItem leaf = vkrtLoadItem(leaves, box * count + i);
        VkrtCrossing crossing;
        if (vkrtCrossTriangle(space, leaf, ray.tMin, hit.t, flags, crossing)) {
            hit = VkrtDriverHit(crossing.uv, crossing.t, vkrtPackPrimitive(leaf.link, crossing.front), instance);
        }
    }
    return hit.instance != ~0u;
}

#endif
