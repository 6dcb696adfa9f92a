// The kernel that stands in for cast.glsl on a CPU, where a subgroup is the eight lanes of a vector. It visits the same
// items in the same order, so it finds the same hits.
//
// There, an instruction costs as much for one lane as for eight. So a subgroup loads and prepares eight rays at once,
// and holds them in a queue of one slot a lane. A lane whose ray has finished swaps its result for the next ray in
// the queue. Once the queue has only results, they are stored at once too.
#pragma vkrt only_backends compute
#pragma vkrt_optimize

#extension GL_EXT_control_flow_attributes : require

#include "vkrt/raycast.glsl"

#include "batch.glsl"
#include "casting.glsl"
#include "lanes.glsl"

// Whether the world has one instance, which rays then enter before they join the queue.
layout(constant_id = 1) const bool oneInstance = false;

// A subgroup claims this many rays at a time, so that the cores share a batch evenly. It is streamClaim in Go.
const uint claimSize = 128u;

const bool anyHit = query == anyQuery;

// The top of the stack stays in variables, because lavapipe indexes an array one lane at a time. Few rays go deeper.
const int mostHeld = 10;
const int held = oneInstance ? 7 : mostHeld;
VkrtSiblings stackTop[mostHeld];

// What is the same for every ray.
AccelStruct world;
uint mask, flags;
VkrtItem topRoot, firstItem; // a ray's first item is the root of the mesh if there is one instance
VkrtPlacement onlyPlacement;
uvec2 onlyNames;

// A ray in a lane or in the queue. A lane with no ray has the index vkrtNone and has finished.
struct Cast {
    uint index;
    VkrtTraversal t;
    VkrtSlabs worldSlabs;
};

struct Result {
    uint index;
    VkrtRawHit hit;
};

// The rays that this subgroup has claimed, and how many more it may.
uint nextRay = 0u, claimsLeft;
uint touched = 0u;

void loadWorld() {
    world = GetAccelStruct(0u);
    mask = params.mask;
    flags = castFlags();
    firstItem = topRoot = vkrtLoadItem(world.vkrtRoot, 0u);
    if (oneInstance) {
        onlyPlacement = vkrtLoadPlacement(world, 0u);
        onlyNames = vkrtLoadInstance(world.vkrtInstances, 0u, vkrtInstanceIDAndFirstPrimitive);
        firstItem = vkrtLoadItem(onlyPlacement.tree, 0u);
    }
}

// Returns the index of the next ray for this lane's slot, which is past the end once there are no more.
uint claimRay() {
    if (nextRay % claimSize == 0u) {
        nextRay = params.count;
        if (all(bvec2(lane == 0u, claimsLeft > 0u))) {
            nextRay = atomicAdd(VkrtStatus(vkrtLaunch.status).claimed, claimSize);
        }
        nextRay = subgroupShuffle(nextRay, 0u);
        claimsLeft -= min(claimsLeft, 1u);
        // The rays are in another core's cache. Reading a word of every second one fetches all their lines together.
        [[unroll]] for (uint i = 0u; i < claimSize; i += 2u * laneCount) {
            touched ^= VkrtWords(params.inputs).at[8u * min(nextRay + i + 2u * lane, params.count - 1u)];
        }
    }
    uint index = nextRay + lane;
    nextRay += index - lane < params.count ? laneCount : 0u;
    return index;
}

void enterInstance(inout VkrtTraversal t, VkrtItem leaf, VkrtPlacement placement) {
    Ray ray = t.ray;
    vkrtEnterInstance(t, mask, leaf, placement, ray);
    t.slabs = vkrtSlabs(ray.origin, ray.direction);
}

Cast newCast(uint index, Ray ray) {
    Cast c;
    c.index = index;
    vkrtStart(c.t, ray);
    c.t.slabs = c.worldSlabs = vkrtSlabs(ray.origin, ray.direction);
    c.t.space = vkrtRaySpace(ray.origin, ray.direction);
    c.t.direction = ray.direction;
    c.t.tree = world.vkrtRoot;
    c.t.instance = vkrtNone;
    return c;
}

// Loads a ray, and takes its first step, which is all that many rays need.
Cast prepare(uint index) {
    Ray ray = loadRay(4u * min(index, params.count - 1u));
    bool worthTracing = vkrtPrepare(world, ray, flags);
    Cast c = newCast(index < params.count ? index : vkrtNone, ray);
    if (oneInstance) {
        enterInstance(c.t, topRoot, onlyPlacement);
    }
    bool stops = any(bvec3(!worthTracing, c.index == vkrtNone, vkrtFinished(c.t)));
    if (firstItem.link >= vkrtFirstNodeLink) {
        vkrtDescend(c.t.walk, vkrtCrossNode(c.t.slabs, firstItem, ray.tMin, ray.tMax, anyHit), firstItem.link);
    }
    if (stops) {
        vkrtStop(c.t);
    }
    return c;
}

void store(Result result) {
    if (result.index == vkrtNone) {
        return;
    }
    if (oneInstance && query == closestQuery) {
        storeHit(params.results, result.index, result.hit.instance == vkrtNone ? vkrtMiss() : vkrtRename(result.hit, onlyNames), false);
    } else {
        storeResult(result.index, result.hit, false);
    }
}

// Stores the queue's results and fills it with rays. It returns false if there are none left.
bool refill(out Cast queue, inout Result results) {
    bool filled;
    do {
        store(results);
        uint index = claimRay();
        filled = index - lane < params.count;
        queue = prepare(index);
        results = Result(queue.index, queue.t.nearest);
    } while (all(bvec2(filled, !anyLane(!vkrtFinished(queue.t)))));
    results.index = vkrtNone;
    return filled;
}

// It is vkrtBacktrack, after a step that may have pushed an entry. No step both pushes and pops.
void backtrack(inout VkrtWalk walk, bool pushes, VkrtSiblings pushed) {
    VkrtSiblings below = 0u;
    if (walk.depth > held) {
        below = vkrtStack[walk.depth - held - 1u];
        vkrtStack[walk.depth - held - 1u] = mix(below, stackTop[held - 1], pushes);
    }
    bool pops = vkrtTakeSibling(walk);
    walk.siblings = mix(walk.siblings, stackTop[0], pops);
    VkrtSiblings above = pushed;
    [[unroll]] for (int i = 0; i < held; i++) {
        VkrtSiblings here = stackTop[i];
        stackTop[i] = mix(mix(here, above, pushes), i == held - 1 ? below : stackTop[min(i + 1, held - 1)], pops);
        above = here;
    }
}

void takeRay(Copy taking, inout Cast c, Cast queue) {
    copy(taking, c.index, queue.index);
    copy(taking, c.t.ray.origin, queue.t.ray.origin);
    copy(taking, c.t.ray.direction, queue.t.ray.direction);
    copy(taking, c.t.ray.tMin, queue.t.ray.tMin);
    copy(taking, c.t.nearest.t, queue.t.nearest.t);
    copy(taking, c.t.walk.item, queue.t.walk.item);
    copy(taking, c.t.walk.siblings, queue.t.walk.siblings);
    c.t.nearest.instance = mix(c.t.nearest.instance, vkrtNone, taking.wanted);
    // The first step pushed an empty entry, or else that entry is never reached.
    c.t.walk.depth = mix(c.t.walk.depth, 1u, taking.wanted);
    stackTop[0] = mix(stackTop[0], 0u, taking.wanted);
    if (oneInstance) {
        copy(taking, c.t.slabs.origin, queue.t.slabs.origin);
        copy(taking, c.t.slabs.inverse, queue.t.slabs.inverse);
        copy(taking, c.t.space.alongX, queue.t.space.alongX);
        copy(taking, c.t.space.alongY, queue.t.space.alongY);
        copy(taking, c.t.space.shear, queue.t.space.shear);
        copy(taking, c.t.space.speed, queue.t.space.speed);
        copy(taking, c.t.direction, queue.t.direction);
        c.t.tree = onlyPlacement.tree;
        c.t.instance = onlyPlacement.maskAndFlags & ~vkrtInstanceIndexBits;
        c.t.slabs.speed = abs(c.t.space.speed);
    } else {
        copy(taking, c.worldSlabs.inverse, queue.worldSlabs.inverse);
        copy(taking, c.worldSlabs.speed, queue.worldSlabs.speed);
    }
}

// Moves the lanes that have a new ray, or are done with a mesh, to the top-level tree.
void returnToTop(inout Cast c, bool isNew) {
    bool returns = any(bvec2(isNew, c.t.walk.item == vkrtNone));
    c.t.walk.siblings = mix(c.t.walk.siblings, c.t.outside, all(bvec2(returns, !isNew)));
    backtrack(c.t.walk, false, 0u);
    c.t.outside = mix(c.t.outside, 0u, returns);
    c.t.instance = mix(c.t.instance, vkrtNone, returns);
    c.t.tree = mix(c.t.tree, world.vkrtRoot, bvec2(returns));
    c.t.slabs.origin = mix(c.t.slabs.origin, c.t.ray.origin, bvec3(returns));
    c.t.slabs.inverse = mix(c.t.slabs.inverse, c.worldSlabs.inverse, bvec3(returns));
    c.t.slabs.speed = mix(c.t.slabs.speed, c.worldSlabs.speed, returns);
}

// Each finished lane swaps with one of the queue's slots from the first unused one on, while they last.
void swap(inout Cast c, Cast queue, inout Result results, inout uint used) {
    bool finished = any(bvec2(vkrtFinished(c.t), anyHit && c.t.nearest.instance != vkrtNone));
    uint sums = used + runningSum(uint(finished)), nowUsed = subgroupShuffle(sums, laneCount - 1u);
    Copy giving = Copy(all(bvec2(lane >= used, lane < nowUsed)), firstLaneAbove(sums, lane));
    copy(giving, results.index, c.index);
    copy(giving, results.hit.uv, c.t.nearest.uv);
    copy(giving, results.hit.t, c.t.nearest.t);
    copy(giving, results.hit.primitive, c.t.nearest.primitive);
    copy(giving, results.hit.instance, c.t.nearest.instance);
    used = nowUsed;

    Copy taking = Copy(all(bvec2(finished, sums <= laneCount)), (sums - 1u) % laneCount);
    takeRay(taking, c, queue);
    if (!oneInstance) {
        returnToTop(c, taking.wanted);
    }
    c.t.space.origin = c.t.slabs.origin;
}

// Keeps the hit with a primitive, if the lane is at one and the hit is the nearest yet.
void testLeaf(inout VkrtTraversal t, VkrtItem leaf, bool atPrimitive) {
    if (vkrtHasProcedurals || vkrtFiltersHits) {
        if (atPrimitive) {
            VkrtState unused;
            vkrtHitLeaf(world, t.instance, t.ray, vkrtObjectRay(t), t.space, leaf, flags, unused, t.nearest);
        }
        return;
    }
    VkrtCrossing crossing;
    bool crossed = vkrtCrossTriangle(t.space, leaf, t.ray.tMin, t.nearest.t, false, crossing);
    VkrtRawHit hit = vkrtRawHit(crossing, leaf.link, t.instance);
    bool counts = all(bvec3(atPrimitive, crossed, !vkrtIsCulled(t.instance, crossing.front, flags)));
    t.nearest = VkrtRawHit(mix(t.nearest.uv, hit.uv, bvec2(counts)), anyHit ? t.nearest.t : mix(t.nearest.t, hit.t, counts),
                           mix(t.nearest.primitive, hit.primitive, counts), mix(t.nearest.instance, hit.instance, counts));
}

// Takes one step, and returns whether the lane waits at its item: an instance, or with nodesOnly any leaf. Nearly every
// step has lanes at nodes and lanes at leaves, so all lanes test their item as both, with no branch to mispredict.
bool takeStep(inout VkrtTraversal t, bool nodesOnly, out VkrtItem item) {
    bool idle = t.walk.item == vkrtNone;
    item = vkrtLoadItem(t.tree, uint(max(int(t.walk.item), 0)));
    bool isLeaf = item.link < vkrtFirstNodeLink, testsLeaf = !nodesOnly && (oneInstance || t.instance != vkrtNone);
    ivec4 keys = vkrtCrossNode(t.slabs, item, t.ray.tMin, t.nearest.t, anyHit);
    keys.xy = mix(keys.xy, ivec2(vkrtMissed), bvec2(any(bvec2(isLeaf, idle))));
    if (!nodesOnly) {
        testLeaf(t, item, all(bvec3(isLeaf, testsLeaf, !idle)));
    }

    VkrtWalk before = t.walk;
    bool waits = all(bvec3(isLeaf, !testsLeaf, !idle));
    vkrtDescend(t.walk, keys, item.link);
    t.walk.item = mix(t.walk.item, before.item, waits);
    backtrack(t.walk, keys.y != vkrtMissed, before.siblings);
    return waits;
}

void RayGenExecute(DispatchInfo info) {
    loadWorld();
    claimsLeft = params.perThread * laneCount / claimSize;
    Cast c = newCast(vkrtNone, Ray(vec3(0.0), 0.0, vec3(1.0), 0.0)), queue;
    vkrtStop(c.t);
    Result results = Result(vkrtNone, c.t.nearest);
    uint used = laneCount;
    // A break inside the branch would make lavapipe 25.0 emit invalid code: see docs/contributing.md.
    for (bool busy = true; busy;) {
        if (used >= laneCount) {
            used = 0u;
            busy = any(bvec2(refill(queue, results), anyLane(c.index != vkrtNone)));
        }
        swap(c, queue, results, used);
        // Most items are nodes, so every second step leaves out the triangle. More steps between swaps make the loop slower.
        VkrtItem item;
        takeStep(c.t, true, item);
        if (takeStep(c.t, false, item)) {
            enterInstance(c.t, item, vkrtLoadPlacement(world, item.link));
        }
    }
    // No batch is empty. This keeps the compiler from dropping the reads that only fetch lines.
    if (params.count == 0u) {
        VkrtWords(params.results).at[0] = touched;
    }
}
