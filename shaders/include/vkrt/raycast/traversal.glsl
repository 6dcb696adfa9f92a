// The compute back end. Private to vkrt/raycast.glsl.
//
// A traversal advances a few steps at a time, in one loop for both levels. So a lane that leaves a mesh, or that
// finishes its ray and has another, waits for the lanes beside it only briefly.
#ifndef VKRT_RAYCAST_TRAVERSAL_GLSL
#define VKRT_RAYCAST_TRAVERSAL_GLSL

#include "vkrt/raycast/tree.glsl"
#include "vkrt/raycast/triangle.glsl"

// Fewer steps change level more often, for fewer lanes each time; more leave lanes idle for longer.
const uint vkrtStepsAtOnce = 4u;

// The nearest hit so far.
struct VkrtNearest {
    VkrtCrossing crossing;
    uint primitive;
    uint instance;
};

// A ray on its way. A thread can have one at a time, since they share vkrtStack.
struct VkrtTraversal {
    Ray ray;
    VkrtNearest nearest;
    VkrtWalk walk;
    bool walking;         // false if it must change level first, or has finished
    uvec2 tree;           // the tree that it is in,
    VkrtSlabs slabs;      // and the ray in that tree's space
    uint instance;        // vkrtNoItem in the top-level tree, where the next two are unused
    VkrtRaySpace space;
    VkrtSiblings outside; // the top-level walk's, to go on with after this mesh
};

void vkrtStart(out VkrtTraversal t, Ray ray) {
    t.ray = ray;
    t.nearest = VkrtNearest(VkrtCrossing(ray.tMax, vec2(0.0), false), 0u, vkrtNoItem);
    t.walk = VkrtWalk(0u, 0u, 0u);
    t.walking = false;
    t.outside = 0u;
}

void vkrtStop(inout VkrtTraversal t) {
    t.walk.item = vkrtNoItem;
    t.walk.siblings = t.outside = 0u;
}

bool vkrtFinished(VkrtTraversal t) {
    return all(bvec2(t.walk.item == vkrtNoItem, t.outside == 0u));
}

// A leaf of the top-level tree holds the inverse of its instance's transform, less the translation.
void vkrtEnterInstance(inout VkrtTraversal t, AccelStruct world, uint mask, VkrtItem leaf, inout Ray ray) {
    uvec2 xy = vkrtLoadInstance(world.vkrtInstances, leaf.link, vkrtInstanceTranslationXY);
    uvec2 zAndMask = vkrtLoadInstance(world.vkrtInstances, leaf.link, vkrtInstanceTranslationZAndMask);
    mat3 toObject = mat3(uintBitsToFloat(leaf.a), uintBitsToFloat(leaf.b), uintBitsToFloat(leaf.c));
    precise vec3 offset = ray.origin - uintBitsToFloat(uvec3(xy, zAndMask.x));
    ray.origin = toObject * offset;
    ray.direction = toObject * ray.direction;

    t.walking = (zAndMask.y & mask) != 0u;
    t.tree = vkrtLoadInstance(world.vkrtInstances, leaf.link, vkrtInstanceMesh);
    t.instance = leaf.link;
    t.space = vkrtRaySpace(ray.origin, ray.direction);
    t.outside = t.walk.siblings;
    t.walk = VkrtWalk(t.walking ? 0u : vkrtNoItem, 0u, t.walk.depth);
}

// Leaves a mesh that is done with, and enters an instance if that is what comes next.
void vkrtChangeLevel(inout VkrtTraversal t, AccelStruct world, uint mask) {
    if (t.walk.item == vkrtNoItem) {
        t.walk.siblings = t.outside;
        vkrtBacktrack(t.walk);
    }
    t.walking = true;
    t.tree = world.vkrtRoot;
    t.instance = vkrtNoItem;
    t.outside = 0u;
    Ray ray = t.ray;
    VkrtItem item = vkrtLoadItem(world.vkrtRoot, t.walk.item);
    if (item.link < vkrtFirstNodeLink) {
        vkrtEnterInstance(t, world, mask, item, ray);
    }
    t.slabs = vkrtSlabs(ray.origin, ray.direction);
}

// Visits a node or a triangle, and stops short of an instance.
void vkrtStep(inout VkrtTraversal t, uint flags, bool anyHit) {
    VkrtItem item = vkrtLoadItem(t.tree, t.walk.item);
    // Lavapipe branches on each lane of a store, which is cheap only if the same lanes store at every step.
    if (vkrtOnLavapipe) {
        vkrtStack[t.walk.depth] = t.walk.siblings;
    }
    if (item.link >= vkrtFirstNodeLink) {
        vkrtDescend(t.walk, vkrtCrossNode(t.slabs, item, t.ray.tMin, t.nearest.crossing.t), item.link);
    } else if (t.instance == vkrtNoItem) {
        t.walking = false;
    } else {
        t.walk.item = vkrtNoItem;
        VkrtCrossing crossing;
        if (vkrtCrossTriangle(t.space, item, t.ray.tMin, t.nearest.crossing.t, flags, crossing)) {
            t.nearest = VkrtNearest(crossing, item.link, t.instance);
            if (anyHit) {
                vkrtStop(t);
            }
        }
    }
    if (t.walk.item == vkrtNoItem) {
        vkrtBacktrack(t.walk);
        t.walking = t.walk.item != vkrtNoItem;
    }
}

// Takes a traversal that has not finished a little further.
void vkrtAdvance(inout VkrtTraversal t, AccelStruct world, uint mask, uint flags, bool anyHit) {
    if (!t.walking) {
        vkrtChangeLevel(t, world, mask);
    }
    for (uint steps = 0u; all(bvec2(t.walking, steps < vkrtStepsAtOnce)); steps++) {
        vkrtStep(t, flags, anyHit);
    }
}

Hit vkrtResult(VkrtNearest nearest, AccelStruct world, bool anyHit) {
    if (nearest.instance == vkrtNoItem) {
        return vkrtMiss();
    }
    uvec2 names = anyHit ? uvec2(0u) : vkrtLoadInstance(world.vkrtInstances, nearest.instance, vkrtInstanceIDAndFirstPrimitive);
    return Hit(names.x, names.y + nearest.primitive, nearest.crossing.uv, nearest.crossing.t, nearest.crossing.front);
}

Hit vkrtTrace(AccelStruct world, uint mask, Ray ray, uint flags, bool anyHit) {
    VkrtTraversal t;
    vkrtStart(t, ray);
    while (!vkrtFinished(t)) {
        vkrtAdvance(t, world, mask, flags, anyHit);
    }
    return vkrtResult(t.nearest, world, anyHit);
}

#endif
