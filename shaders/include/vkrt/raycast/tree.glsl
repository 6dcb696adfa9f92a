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

// A ray on the grid of a node: the distance to a plane of the grid is its cell times perCell, plus a start.
struct VkrtRayInNode {
    uvec3 nearCells, farCells;
    vec3 perCell, nearStart, farStart;
    ivec2 range; // the bits of the distances at tMin and tMax
};

// Returns a key that sorts a node's children by distance, with the child's number in its lowest bits.
// Floats that are not negative order as their bits do, and integer minimums are cheaper: they need not handle NaN.
int vkrtChildKey(int child, VkrtRayInNode ray, bool farthestFirst) {
    ivec3 near = floatBitsToInt(vec3(ivec3(ray.nearCells >> 8 * child & 0xffu)) * ray.perCell + ray.nearStart);
    ivec3 far = floatBitsToInt(vec3(ivec3(ray.farCells >> 8 * child & 0xffu)) * ray.perCell + ray.farStart);
    int enter = max(max(near.x, near.y), max(near.z, ray.range.x));
    int leave = min(min(far.x, far.y), min(far.z, ray.range.y));
    int key = farthestFirst ? 0x7f800000 - leave : enter;
    return mix(vkrtMissed, key & ~3 | child, enter <= leave);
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

// Returns the keys of the children that the ray may meet between tMin and tMax, in the order to visit them.
ivec4 vkrtCrossNode(VkrtSlabs ray, VkrtItem node, float tMin, float tMax, bool farthestFirst) {
    vec3 perCell = vkrtCellSize(node) * ray.inverse;
    precise vec3 start = (uintBitsToFloat(node.a) - ray.origin) * ray.inverse;
    // The slack covers the rounding here and in the triangle test, so no box hides a triangle that would be hit.
    vec3 slack = abs(start) * exp2(-20.0);
    bvec3 backwards = lessThan(ray.inverse, vec3(0.0));
    VkrtRayInNode r = VkrtRayInNode(mix(node.b, node.c, backwards), mix(node.c, node.b, backwards), perCell, start - slack,
                                    start + slack, floatBitsToInt(vec2(tMin, tMax) * ray.speed));
    return vkrtSortChildren(node, ivec4(vkrtChildKey(0, r, farthestFirst), vkrtChildKey(1, r, farthestFirst),
                                        vkrtChildKey(2, r, farthestFirst), vkrtChildKey(3, r, farthestFirst)));
}

// Lavapipe branches on each lane of a store, which is cheap only if the same lanes store every time. So there every
// lane writes the top of its stack before every step, whether or not it takes the step and pushes.
void vkrtPrepareToPush(VkrtWalk walk) {
    if (vkrtOnLavapipe) {
        vkrtStack[walk.depth] = walk.siblings;
    }
}

// Moves on to the nearest child of a node that the ray meets, if there is one.
void vkrtDescend(inout VkrtWalk walk, ivec4 keys, uint link) {
    uvec4 children = uvec4(keys & 3);
    bvec4 missed = equal(keys, ivec4(vkrtMissed));
    walk.item = mix((link & 0xffffffu) + children.x, vkrtNone, missed.x);
    if (all(bvec2(!vkrtOnLavapipe, !missed.y))) {
        vkrtStack[walk.depth] = walk.siblings;
    }
    uint list = mix(4u | children.w, 1u, missed.w);
    list = mix(list << 2 | children.z, 1u, missed.z);
    walk.siblings = mix(link << 8 | list << 2 | children.y, walk.siblings, missed.y);
    walk.depth += uint(!missed.y);
}

// If the walk has no next item, moves on to the nearest sibling that is waiting. It returns whether that was the last,
// so that the siblings must be replaced from the stack.
bool vkrtTakeSibling(inout VkrtWalk walk) {
    uint siblings = walk.siblings, rest = (siblings & 0xffu) >> 2;
    bool stuck = walk.item == vkrtNone, pops = all(bvec2(stuck, rest == 1u));
    walk.item = mix(walk.item, (siblings >> 8) + (siblings & 3u), all(bvec2(stuck, siblings != 0u)));
    walk.siblings = mix(siblings, siblings & ~0xffu | rest, stuck);
    walk.depth -= uint(pops);
    return pops;
}

// On lavapipe some lane nearly always pops, so selecting is faster than branching.
void vkrtBacktrack(inout VkrtWalk walk) {
    bool pops = vkrtTakeSibling(walk);
    if (vkrtOnLavapipe || pops) {
        walk.siblings = mix(walk.siblings, vkrtStack[walk.depth], pops);
    }
}

#endif
