// A ray's walk through the two levels of our own trees. Private to vkrt/raycast.glsl.
//
// A traversal advances a few steps at a time, in one loop for both levels. So a lane that leaves a mesh, or that
// finishes its ray and has another, waits for the lanes beside it only briefly.
#ifndef VKRT_RAYCAST_TRAVERSAL_GLSL
#define VKRT_RAYCAST_TRAVERSAL_GLSL

#include "vkrt/raycast/primitive.glsl"
#include "vkrt/raycast/tree.glsl"

// Fewer steps change level more often, for fewer lanes each time; more leave lanes idle for longer.
const uint vkrtStepsAtOnce = 4u;
const uint vkrtLavapipeSteps = 6u;

// The state of one ray. A thread can have one at a time, since they share vkrtStack.
struct VkrtTraversal {
    Ray ray;
    VkrtRawHit nearest;
    VkrtWalk walk;
    bool walking;         // false if it must change level first, or has finished
    uvec2 tree;           // the tree that it is in
    VkrtSlabs slabs;      // the ray in that tree's space, for boxes
    uint instance;        // tagged; vkrtNone in the top-level tree, where the rest are unused
    VkrtRaySpace space;   // the ray in the mesh's space, for triangles
    vec3 direction;       // its direction there, for other primitives
    VkrtSiblings outside; // the top-level walk's, to go on with after this mesh
};

void vkrtStart(out VkrtTraversal t, Ray ray) {
    t.ray = ray;
    t.nearest = vkrtRawMiss(ray.tMax);
    t.walk = VkrtWalk(0u, 0u, 0u);
    t.walking = false;
    t.outside = 0u;
}

void vkrtStop(inout VkrtTraversal t) {
    t.walk.item = vkrtNone;
    t.walk.siblings = t.outside = 0u;
}

bool vkrtFinished(VkrtTraversal t) {
    return all(bvec2(t.walk.item == vkrtNone, t.outside == 0u));
}

Ray vkrtObjectRay(VkrtTraversal t) {
    return Ray(t.space.origin, t.ray.tMin, t.direction, t.nearest.t);
}

// A leaf of the top-level tree holds the inverse of its instance's transform, less the translation.
mat3 vkrtToObject(VkrtItem leaf) {
    return mat3(uintBitsToFloat(leaf.a), uintBitsToFloat(leaf.b), uintBitsToFloat(leaf.c));
}

// What a ray needs of an instance's record.
struct VkrtPlacement {
    vec3 translation;
    uint maskAndFlags;
    uvec2 tree;
};

VkrtPlacement vkrtLoadPlacement(AccelStruct world, uint instance) {
    uvec2 xy = vkrtLoadInstance(world.vkrtInstances, instance, vkrtInstanceTranslationXY);
    uvec2 zAndMask = vkrtLoadInstance(world.vkrtInstances, instance, vkrtInstanceTranslationZAndMask);
    return VkrtPlacement(uintBitsToFloat(uvec3(xy, zAndMask.x)), zAndMask.y, vkrtLoadInstance(world.vkrtInstances, instance, vkrtInstanceMesh));
}

void vkrtEnterInstance(inout VkrtTraversal t, uint mask, VkrtItem leaf, VkrtPlacement placement, inout Ray ray) {
    mat3 toObject = vkrtToObject(leaf);
    precise vec3 offset = ray.origin - placement.translation;
    ray.origin = toObject * offset;
    ray.direction = toObject * ray.direction;

    t.walking = (placement.maskAndFlags & mask) != 0u;
    t.tree = placement.tree;
    t.instance = leaf.link | placement.maskAndFlags & ~vkrtInstanceIndexBits;
    t.space = vkrtRaySpace(ray.origin, ray.direction);
    t.direction = ray.direction;
    t.outside = t.walk.siblings;
    t.walk = VkrtWalk(t.walking ? 0u : vkrtNone, 0u, t.walk.depth);
}

// Leaves a mesh that is done with, and enters an instance if that is what comes next.
void vkrtChangeLevel(inout VkrtTraversal t, AccelStruct world, uint mask) {
    if (t.walk.item == vkrtNone) {
        t.walk.siblings = t.outside;
        vkrtBacktrack(t.walk);
    }
    t.walking = true;
    t.tree = world.vkrtRoot;
    t.instance = vkrtNone;
    t.outside = 0u;
    Ray ray = t.ray;
    VkrtItem item = vkrtLoadItem(world.vkrtRoot, t.walk.item);
    if (item.link < vkrtFirstNodeLink) {
        vkrtEnterInstance(t, mask, item, vkrtLoadPlacement(world, item.link), ray);
    }
    t.slabs = vkrtSlabs(ray.origin, ray.direction);
}

// The first half of a step: it descends from a node, stops short of an instance, or returns true and a mesh's leaf.
bool vkrtVisit(inout VkrtTraversal t, bool farthestFirst, out VkrtItem item) {
    item = vkrtLoadItem(t.tree, t.walk.item);
    bool isLeaf = item.link < vkrtFirstNodeLink;
    if (!isLeaf) {
        vkrtDescend(t.walk, vkrtCrossNode(t.slabs, item, t.ray.tMin, t.nearest.t, farthestFirst), item.link);
    }
    t.walking = !all(bvec2(isLeaf, t.instance == vkrtNone));
    return all(bvec2(isLeaf, t.walking));
}

// The second half, once t.walk.item is vkrtNone if the leaf is done with.
void vkrtMoveOn(inout VkrtTraversal t) {
    vkrtBacktrack(t.walk);
    t.walking = all(bvec2(t.walking, t.walk.item != vkrtNone));
}

// Whether the loop of steps goes on. On lavapipe idle lanes stay in it, for the sake of vkrtPrepareToPush, and its
// count is one that the compiler cannot unroll.
bool vkrtTakesStep(uint taken, bool walking) {
    return vkrtOnLavapipe ? taken < vkrtLaunch.four + (vkrtLavapipeSteps - 4u) : all(bvec2(walking, taken < vkrtStepsAtOnce));
}

// Takes a traversal that has not finished a little further in its search for the nearest hit, or for any.
void vkrtAdvance(inout VkrtTraversal t, AccelStruct world, uint mask, uint flags, inout VkrtState state) {
    if (!t.walking) {
        vkrtChangeLevel(t, world, mask);
    }
    // A shadow ray starts on a surface, among many boxes that do not block it. From its far end it finds a hit sooner.
    bool anyHit = (flags & vkrtRayFlagFirstHit) != 0u;
    for (uint steps = 0u; vkrtTakesStep(steps, t.walking); steps++) {
        vkrtPrepareToPush(t.walk);
        if (t.walking) {
            VkrtItem leaf;
            if (vkrtVisit(t, anyHit, leaf)) {
                t.walk.item = vkrtNone;
                bool hit = vkrtHitLeaf(world, t.instance, t.ray, vkrtObjectRay(t), t.space, leaf, flags, state, t.nearest);
                if (all(bvec2(hit, anyHit))) {
                    vkrtStop(t);
                }
            }
            vkrtMoveOn(t);
        }
    }
}

#endif
