// The data that only some queries read. A world makes each table for the first kernel whose code uses its binding.
// Private to vkrt/raycast_queries.glsl.
#ifndef VKRT_RAYCAST_TABLES_GLSL
#define VKRT_RAYCAST_TABLES_GLSL

#include "vkrt/raycast/launch.glsl"
#include "vkrt/raycast/memory.glsl"

// For each world, the addresses of our own top-level tree and of its instance records, whatever the back end.
layout(set = 3, binding = 2, std140) uniform VkrtTreeTables {
    uvec4 worlds[vkrtMaxWorlds];
} vkrtTreeTables;

// For each world, xy is the address of two items for each instance, which hold a VkrtTransform.
layout(set = 3, binding = 3, std140) uniform VkrtTransformTables {
    uvec4 worlds[vkrtMaxWorlds];
} vkrtTransformTables;

// For each world, xy is the address of three pairs for each instance: the addresses of its positions, of its normals
// or zero, and of its indices. The positions of spheres are a centre and a radius each.
layout(set = 3, binding = 4, std140) uniform VkrtVertexTables {
    uvec4 worlds[vkrtMaxWorlds];
} vkrtVertexTables;

// Returns the same world as the compute back end has it.
AccelStruct vkrtOwnTrees(AccelStruct world) {
    uvec4 addresses = world.vkrtRoot != uvec2(0u) ? vkrtTreeTables.worlds[world.vkrtIndex] : uvec4(0u);
    return AccelStruct(addresses.xy, addresses.zw, world.vkrtIndex);
}

// From an instance's space to the world.
struct VkrtTransform {
    mat3 linear;
    vec3 translation;
    vec3 axisScales; // linear * d is never shorter than axisScales * d
};

VkrtTransform vkrtLoadTransform(AccelStruct world, uint instance) {
    uvec2 table = vkrtTransformTables.worlds[world.vkrtIndex].xy;
    uint first = 2u * (instance & vkrtInstanceIndexBits);
    VkrtItem columns = vkrtLoadItem(table, first), rest = vkrtLoadItem(table, first + 1u);
    return VkrtTransform(mat3(uintBitsToFloat(columns.a), uintBitsToFloat(columns.b), uintBitsToFloat(columns.c)),
                         uintBitsToFloat(rest.a), uintBitsToFloat(rest.b));
}

float vkrtLargest(vec3 v) {
    return max(abs(v.x), max(abs(v.y), abs(v.z)));
}

// Scales a vector to a length near 1, so that products neither overflow nor vanish. Zero stays zero.
vec3 vkrtRescale(vec3 v) {
    return v / max(vkrtLargest(v), 1e-37);
}

vec3 vkrtUnit(vec3 v) {
    return v == vec3(0.0) ? v : normalize(vkrtRescale(v));
}

// Takes a normal to the world by the inverse transpose, which keeps it on the same side under a mirror.
vec3 vkrtWorldNormal(mat3 linear, vec3 normal) {
    mat3 m = linear / max(vkrtLargest(linear[0]), max(vkrtLargest(linear[1]), vkrtLargest(linear[2])));
    mat3 cofactors = mat3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
    return vkrtUnit(cofactors * vkrtRescale(normal)) * (dot(m[0], cofactors[0]) < 0.0 ? -1.0 : 1.0);
}

vec3 vkrtTriangleNormal(vec3 a, vec3 b, vec3 c) {
    return cross(vkrtRescale(b - a), vkrtRescale(c - a));
}

#endif
