// The nodes of the trees that internal/tree/bvh builds, and the stack that walks them. Private to vkrt/raycast.glsl.
#ifndef VKRT_RAYCAST_TREE_GLSL
#define VKRT_RAYCAST_TREE_GLSL

#include "vkrt/raycast/launch.glsl"
#include "vkrt/raycast/memory.glsl"

const uint vkrtMaxDepth = 20u; // bvh.MaxDepth
const uint vkrtFirstNodeLink = 1u << 24;
const int vkrtMissed = 0x7fffffff;

// A ray as the box test wants it. Distances are along its main axis, so that no length of direction overflows them.
struct VkrtSlabs {
    vec3 origin;
    vec3 inverse;
    float speed; // distance for each unit of t
};

VkrtSlabs vkrtSlabs(vec3 origin, vec3 direction) {
    vec3 size = abs(direction);
    float speed = max(size.x, max(size.y, size.z));
    vec3 inverse = 1.0 / max(size / speed, vec3(exp2(-60.0)));
    return VkrtSlabs(origin, mix(inverse, -inverse, lessThan(direction, vec3(0.0))), speed);
}

// The children of one node that are yet to be visited: the index of the node's first child in the top 24 bits, and
// below it up to three 2-bit child numbers, the nearest lowest, under a marker bit. Zero when there are none.
#define VkrtSiblings uint

// Each level of the two trees leaves at most one entry, and the builder bounds their depth. The last is a spare.
VkrtSiblings vkrtStack[2u * vkrtMaxDepth + 1u];

struct VkrtWalk {
    uint item;             // the next to visit
    VkrtSiblings siblings; // the top of the stack
    uint depth;            // the entries in vkrtStack
};

// Returns a key that sorts a node's children by distance, with the child's number in its lowest bits.
// Floats that are not negative order as their bits do, and integer minimums are cheaper: they need not handle NaN.
int vkrtChildKey(int child, uvec3 nearCells, uvec3 farCells, vec3 perCell, vec3 nearStart, vec3 farStart, ivec2 range) {
    ivec3 near = floatBitsToInt(vec3(ivec3(nearCells >> 8 * child & 0xffu)) * perCell + nearStart);
    ivec3 far = floatBitsToInt(vec3(ivec3(farCells >> 8 * child & 0xffu)) * perCell + farStart);
    int enter = max(max(near.x, near.y), max(near.z, range.x));
    int leave = min(min(far.x, far.y), min(far.z, range.y));
    return enter <= leave ? enter & ~3 | child : vkrtMissed;
}

void vkrtOrder(inout int a, inout int b) {
    int least = min(a, b);
    b = max(a, b);
    a = least;
}

// Returns the keys of a node's children in order, and vkrtMissed for those that it lacks.
ivec4 vkrtSortChildren(VkrtItem node, ivec4 keys) {
    keys.zw = mix(keys.zw, ivec2(vkrtMissed), lessThan(uvec2(node.a.x & 3u), uvec2(2u, 3u)));
    vkrtOrder(keys.x, keys.y);
    vkrtOrder(keys.z, keys.w);
    vkrtOrder(keys.x, keys.z);
    vkrtOrder(keys.y, keys.w);
    vkrtOrder(keys.y, keys.z);
    return keys;
}

float vkrtCellSize(VkrtItem node) {
    return uintBitsToFloat(node.link >> 24 << 23);
}

// Returns the keys of the children that the ray may meet between tMin and tMax, the nearest first.
ivec4 vkrtCrossNode(VkrtSlabs ray, VkrtItem node, float tMin, float tMax) {
    vec3 perCell = vkrtCellSize(node) * ray.inverse;
    precise vec3 start = (uintBitsToFloat(node.a) - ray.origin) * ray.inverse;
    // The slack covers the rounding here and in the triangle test, so no box hides a triangle that would be hit.
    vec3 slack = abs(start) * exp2(-20.0);
    vec3 nearStart = start - slack, farStart = start + slack;
    bvec3 backwards = lessThan(ray.inverse, vec3(0.0));
    uvec3 nearCells = mix(node.b, node.c, backwards), farCells = mix(node.c, node.b, backwards);
    ivec2 range = floatBitsToInt(vec2(tMin, tMax) * ray.speed);

    ivec4 keys = ivec4(vkrtChildKey(0, nearCells, farCells, perCell, nearStart, farStart, range),
                       vkrtChildKey(1, nearCells, farCells, perCell, nearStart, farStart, range),
                       vkrtChildKey(2, nearCells, farCells, perCell, nearStart, farStart, range),
                       vkrtChildKey(3, nearCells, farCells, perCell, nearStart, farStart, range));
    return vkrtSortChildren(node, keys);
}

// Lavapipe branches on each lane of a store, which is cheap only if the same lanes store at every step.
// So there every step writes the top of the stack, whether or not vkrtDescend then keeps it.
void vkrtPrepareToPush(VkrtWalk walk) {
    if (vkrtOnLavapipe) {
        vkrtStack[walk.depth] = walk.siblings;
    }
}

// Moves on to the nearest child of a node that the ray meets, if there is one.
void vkrtDescend(inout VkrtWalk walk, ivec4 keys, uint link) {
    uvec4 children = uvec4(keys & 3);
    walk.item = keys.x == vkrtMissed ? vkrtNone : (link & 0xffffffu) + children.x;
    if (keys.y != vkrtMissed) {
        uint list = keys.w == vkrtMissed ? 1u : 4u | children.w;
        list = keys.z == vkrtMissed ? 1u : list << 2 | children.z;
        if (!vkrtOnLavapipe) {
            vkrtStack[walk.depth] = walk.siblings;
        }
        walk.depth++;
        walk.siblings = link << 8 | list << 2 | children.y;
    }
}

// Moves on to the nearest sibling that is waiting, if there is one.
void vkrtBacktrack(inout VkrtWalk walk) {
    uint siblings = walk.siblings, rest = (siblings & 0xffu) >> 2;
    walk.item = siblings == 0u ? vkrtNone : (siblings >> 8) + (siblings & 3u);
    walk.siblings = siblings & ~0xffu | rest;
    if (rest == 1u) {
        walk.siblings = vkrtStack[--walk.depth];
    }
}

#endif
