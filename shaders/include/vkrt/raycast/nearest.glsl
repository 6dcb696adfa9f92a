// The search of our own trees for the surface nearest to a point. Private to vkrt/raycast_queries.glsl.
//
// Primitives are measured in the world, so that any transform gives the right answer. Boxes are measured in the
// mesh's space, with each axis scaled so that the result is never more than their distance in the world.
#ifndef VKRT_RAYCAST_NEAREST_GLSL
#define VKRT_RAYCAST_NEAREST_GLSL

#include "vkrt/raycast/tables.glsl"
#include "vkrt/raycast/traversal.glsl"

// The state of one search. Its walk, walking, tree, instance and outside are as in VkrtTraversal.
struct VkrtSearch {
    vec3 point;
    VkrtRawHit nearest; // t is the distance squared, and primitive the index of the leaf
    VkrtWalk walk;
    bool walking;
    uvec2 tree;
    uint instance;
    VkrtSiblings outside;
    vec3 local;              // the point in the tree's space
    VkrtTransform fromLocal; // to the world, with the point as its origin
};

void vkrtStartSearch(out VkrtSearch s, AccelStruct world, vec3 point, float maxDistance) {
    uvec3 size = floatBitsToUint(point) & 0x7fffffffu;
    bool valid = all(bvec3(max(size.x, max(size.y, size.z)) <= floatBitsToUint(1e18),
                           floatBitsToUint(maxDistance) <= 0x7f800000u, world.vkrtRoot != uvec2(0u)));
    s.point = point;
    // A surface at exactly maxDistance counts.
    s.nearest = vkrtRawMiss(max(maxDistance * maxDistance * (1.0 + exp2(-22.0)), 1e-37));
    s.walk = VkrtWalk(valid ? 0u : vkrtNone, 0u, 0u);
    s.walking = false;
    s.outside = 0u;
}

bool vkrtSearchFinished(VkrtSearch s) {
    return all(bvec2(s.walk.item == vkrtNone, s.outside == 0u));
}

// It is vkrtChangeLevel for a search. Boxes of the kernel's own have no nearest point, and are left out.
void vkrtChangeSearchLevel(inout VkrtSearch s, AccelStruct world, uint mask) {
    if (s.walk.item == vkrtNone) {
        s.walk.siblings = s.outside;
        vkrtBacktrack(s.walk);
    }
    s.walking = true;
    s.tree = world.vkrtRoot;
    s.instance = vkrtNone;
    s.outside = 0u;
    s.local = s.point;
    s.fromLocal.axisScales = vec3(1.0);
    VkrtItem leaf = vkrtLoadItem(world.vkrtRoot, s.walk.item);
    if (leaf.link < vkrtFirstNodeLink) {
        uint maskAndFlags = vkrtLoadInstance(world.vkrtInstances, leaf.link, vkrtInstanceTranslationZAndMask).y;
        s.fromLocal = vkrtLoadTransform(world, leaf.link);
        precise vec3 offset = s.point - s.fromLocal.translation;
        s.fromLocal.translation = -offset;
        s.local = vkrtToObject(leaf) * offset;
        s.walking = all(bvec2((maskAndFlags & mask) != 0u, (maskAndFlags & vkrtBoxes) == 0u));
        s.tree = vkrtLoadInstance(world.vkrtInstances, leaf.link, vkrtInstanceMesh);
        s.instance = leaf.link | maskAndFlags & ~vkrtInstanceIndexBits;
        s.outside = s.walk.siblings;
        s.walk = VkrtWalk(s.walking ? 0u : vkrtNone, 0u, s.walk.depth);
    }
}

// Returns a key as vkrtChildKey does, from the squared distance to a child's box.
int vkrtChildDistanceKey(int child, VkrtItem node, vec3 cell, vec3 start, int limit) {
    vec3 below = vec3(ivec3(node.b >> 8 * child & 0xffu)) * cell + start;
    vec3 above = vec3(ivec3(node.c >> 8 * child & 0xffu)) * -cell - start;
    vec3 gap = intBitsToFloat(max(max(floatBitsToInt(below), floatBitsToInt(above)), 0));
    int squared = floatBitsToInt(dot(gap, gap));
    return squared < limit ? squared & ~3 | child : vkrtMissed;
}

// Returns the keys of the children that may hold something nearer than the best so far, the nearest first.
ivec4 vkrtNearChildren(VkrtSearch s, VkrtItem node) {
    vec3 cell = vkrtCellSize(node) * s.fromLocal.axisScales;
    precise vec3 start = (uintBitsToFloat(node.a) - s.local) * s.fromLocal.axisScales;
    int limit = floatBitsToInt(s.nearest.t);
    return vkrtSortChildren(node, ivec4(vkrtChildDistanceKey(0, node, cell, start, limit), vkrtChildDistanceKey(1, node, cell, start, limit),
                                        vkrtChildDistanceKey(2, node, cell, start, limit), vkrtChildDistanceKey(3, node, cell, start, limit)));
}

// Returns how far along an edge from zero its nearest point to p is, from 0 to 1.
float vkrtAlongEdge(vec3 edge, vec3 p) {
    return clamp(dot(p, edge) / max(dot(edge, edge), 1e-37), 0.0, 1.0);
}

// Replaces best, a pair of barycentrics and a squared distance, if the point at uv is nearer to zero.
void vkrtConsider(inout vec3 best, vec3 a, vec3 ab, vec3 ac, vec2 uv) {
    vec3 point = a + uv.x * ab + uv.y * ac;
    float squared = dot(point, point);
    best = squared < best.z ? vec3(uv, squared) : best;
}

// Returns the barycentrics of the point of a triangle that is nearest to zero, and its squared distance. It measures
// real points of the edges and of the face, so a sliver's ill-defined plane cannot give a distance that is too small.
vec3 vkrtNearestOnTriangle(vec3 a, vec3 ab, vec3 ac) {
    // The face's weights are of the fourth power of a length, which only this scaling keeps within float32.
    float scale = 1.0 / max(max(vkrtLargest(ab), vkrtLargest(ac)), 1e-18);
    vec3 e1 = ab * scale, e2 = ac * scale, normal = cross(e1, e2), side = cross(normal, a);
    vec2 inFace = vec2(-dot(side, e2), dot(side, e1)) * (scale / max(dot(normal, normal), 1e-19));
    bool overFace = all(bvec3(inFace.x >= 0.0, inFace.y >= 0.0, inFace.x + inFace.y <= 1.0));
    float alongThird = vkrtAlongEdge(ac - ab, -a - ab);

    vec3 best = vec3(0.0, 0.0, vkrtInfinity);
    vkrtConsider(best, a, ab, ac, overFace ? inFace : vec2(0.0));
    vkrtConsider(best, a, ab, ac, vec2(vkrtAlongEdge(ab, -a), 0.0));
    vkrtConsider(best, a, ab, ac, vec2(0.0, vkrtAlongEdge(ac, -a)));
    vkrtConsider(best, a, ab, ac, vec2(1.0 - alongThird, alongThird));
    return best;
}

vec3 vkrtNearestOnLeaf(VkrtSearch s, VkrtItem leaf) {
    vec3 a = uintBitsToFloat(leaf.a), b = uintBitsToFloat(leaf.b), c = uintBitsToFloat(leaf.c);
    vec3 first = s.fromLocal.linear * a + s.fromLocal.translation;
    if (vkrtHasSpheres && (s.instance & vkrtSpheres) != 0u) {
        float gap = length(first) - b.x * length(s.fromLocal.linear[0]);
        return vec3(0.0, 0.0, gap * gap);
    }
    return vkrtNearestOnTriangle(first, s.fromLocal.linear * (b - a), s.fromLocal.linear * (c - a));
}

// Takes a search that has not finished a little further.
void vkrtAdvanceSearch(inout VkrtSearch s, AccelStruct world, uint mask) {
    if (!s.walking) {
        vkrtChangeSearchLevel(s, world, mask);
    }
    for (uint steps = 0u; all(bvec2(s.walking, steps < vkrtStepsAtOnce)); steps++) {
        VkrtItem item = vkrtLoadItem(s.tree, s.walk.item);
        vkrtPrepareToPush(s.walk);
        if (item.link >= vkrtFirstNodeLink) {
            vkrtDescend(s.walk, vkrtNearChildren(s, item), item.link);
        } else if (s.instance == vkrtNone) {
            s.walking = false;
        } else {
            vec3 found = vkrtNearestOnLeaf(s, item);
            if (found.z < s.nearest.t) {
                s.nearest = VkrtRawHit(found.xy, found.z, s.walk.item, s.instance);
            }
            s.walk.item = vkrtNone;
        }
        vkrtBacktrack(s.walk);
        s.walking = all(bvec2(s.walking, s.walk.item != vkrtNone));
    }
}

// Returns what a finished search found, with t as its distance, and that primitive's leaf.
VkrtRawHit vkrtSearchResult(VkrtSearch s, AccelStruct world, out VkrtItem leaf) {
    if (s.nearest.instance == vkrtNone) {
        return s.nearest;
    }
    leaf = vkrtLoadItem(vkrtLoadInstance(world.vkrtInstances, s.nearest.instance, vkrtInstanceMesh), s.nearest.primitive);
    return VkrtRawHit(s.nearest.uv, sqrt(s.nearest.t), leaf.link, s.nearest.instance);
}

#endif
