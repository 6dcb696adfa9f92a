// What all back ends do with a primitive: intersect it, and decide whether the hit counts. Private to vkrt/raycast.glsl.
#ifndef VKRT_RAYCAST_PRIMITIVE_GLSL
#define VKRT_RAYCAST_PRIMITIVE_GLSL

#include "vkrt/raycast/cutout.glsl"
#include "vkrt/raycast/triangle.glsl"

// What the launch's worlds have. A kernel that lacks these constants was compiled before worlds could have either.
layout(constant_id = 1002) const bool vkrtHasSpheres = false;
layout(constant_id = 1003) const bool vkrtHasCutouts = false;

// Package raycast tells which callbacks a kernel has by the next two constants.
#ifdef VKRT_ACCEPT_HIT
layout(constant_id = 1004) const bool vkrtCallsAcceptHit = true;
bool AcceptHit(Ray worldRay, Hit candidate, inout VkrtState state);
const uint RayFlagOpaque = vkrtRayFlagOpaque;
const uint RayFlagNonOpaque = vkrtRayFlagNonOpaque;
#else
const bool vkrtCallsAcceptHit = false;
#endif

#ifdef VKRT_INTERSECT_BOX
layout(constant_id = 1005) const bool vkrtCallsIntersectBox = true;
bool IntersectBox(Ray objectRay, inout Hit hit);
#else
const bool vkrtCallsIntersectBox = false;
#endif

const bool vkrtFiltersHits = vkrtHasCutouts || vkrtCallsAcceptHit;
const bool vkrtHasProcedurals = vkrtHasSpheres || vkrtCallsIntersectBox;

bool vkrtIsProcedural(uint taggedInstance) {
    return vkrtHasProcedurals && (taggedInstance & (vkrtBoxes | vkrtSpheres)) != 0u;
}

// A sphere's leaf has the centre in a, and the radius in b.x. Working from the ray's point that is closest to the
// centre keeps a small and distant sphere precise.
bool vkrtCrossSphere(Ray ray, VkrtItem leaf, out VkrtCrossing crossing) {
    vec3 size = abs(ray.direction);
    float speed = max(size.x, max(size.y, size.z)), radius = uintBitsToFloat(leaf.b.x);
    vec3 direction = ray.direction / speed, offset = ray.origin - uintBitsToFloat(leaf.a);
    float lengthSquared = dot(direction, direction), middle = -dot(offset, direction) / lengthSquared;
    vec3 closest = (offset + middle * direction) / radius;
    float depth = 1.0 - dot(closest, closest), halfChord = radius * sqrt(max(depth, 0.0) / lengthSquared);
    precise float entering = (middle - halfChord) / speed, leaving = (middle + halfChord) / speed;
    crossing = VkrtCrossing(entering > ray.tMin ? entering : leaving, vec2(0.0), entering > ray.tMin);
    return depth > 0.0 && entering < leaving;
}

// Finds where a ray in the instance's space first meets a sphere or the contents of a box.
bool vkrtCrossProcedural(AccelStruct world, uint taggedInstance, Ray ray, VkrtItem leaf, out VkrtCrossing crossing) {
    bool crossed = false;
    crossing = VkrtCrossing(0.0, vec2(0.0), false);
    if (vkrtHasSpheres && (taggedInstance & vkrtSpheres) != 0u) {
        crossed = vkrtCrossSphere(ray, leaf, crossing);
    }
#ifdef VKRT_INTERSECT_BOX
    if (vkrtCallsIntersectBox && (taggedInstance & vkrtBoxes) != 0u) {
        Hit hit = vkrtResolve(world, VkrtRawHit(vec2(0.0), ray.tMax, leaf.link | vkrtFrontBit, taggedInstance));
        crossed = IntersectBox(ray, hit);
        crossing = VkrtCrossing(hit.hitDistance, hit.uvBarycentrics, hit.isFrontFace);
    }
#endif
    return all(bvec3(crossed, crossing.t > ray.tMin, crossing.t < ray.tMax));
}

// The ray and the space are the same ray, in the instance's space.
bool vkrtCrossLeaf(AccelStruct world, uint taggedInstance, Ray ray, VkrtRaySpace space, VkrtItem leaf, out VkrtCrossing crossing) {
    if (vkrtIsProcedural(taggedInstance)) {
        return vkrtCrossProcedural(world, taggedInstance, ray, leaf, crossing);
    }
    return vkrtCrossTriangle(space, leaf, ray.tMin, ray.tMax, true, crossing);
}

bool vkrtIsCulled(uint taggedInstance, bool front, uint flags) {
    uint culling = (taggedInstance & vkrtNoCulling) == 0u ? flags : 0u;
    return (culling & (front ? RayFlagCullFrontFaces : RayFlagCullBackFaces)) != 0u;
}

// Applies the cut-outs and the kernel's AcceptHit to a hit whose instance is tagged.
bool vkrtPassesFilters(AccelStruct world, Ray worldRay, VkrtRawHit hit, uint flags, inout VkrtState state) {
    uint filters = (flags & vkrtRayFlagOpaque) == 0u ? hit.instance : 0u;
    filters |= (flags & vkrtRayFlagNonOpaque) != 0u ? vkrtNonOpaque : 0u;
    bool accepted = true;
    if (vkrtHasCutouts && (filters & vkrtCutouts) != 0u) {
        accepted = !vkrtIsCutOut(world, hit);
    }
#ifdef VKRT_ACCEPT_HIT
    if (vkrtCallsAcceptHit && accepted && (filters & vkrtNonOpaque) != 0u) {
        worldRay.tMax = hit.t; // an any-hit shader knows no more
        accepted = AcceptHit(worldRay, vkrtResolve(world, hit), state);
    }
#endif
    return accepted;
}

// Replaces nearest with the leaf's first hit that is nearer and counts, and returns whether there was one.
bool vkrtHitLeaf(AccelStruct world, uint taggedInstance, Ray worldRay, Ray ray, VkrtRaySpace space, VkrtItem leaf, uint flags,
                 inout VkrtState state, inout VkrtRawHit nearest) {
    ray.tMax = nearest.t;
    bool accepted, tryFarSide;
    do {
        VkrtCrossing crossing;
        bool crossed = vkrtCrossLeaf(world, taggedInstance, ray, space, leaf, crossing);
        VkrtRawHit hit = vkrtRawHit(crossing, leaf.link, taggedInstance);
        accepted = all(bvec2(crossed, !vkrtIsCulled(taggedInstance, crossing.front, flags)));
        if (vkrtFiltersHits && accepted) {
            accepted = vkrtPassesFilters(world, worldRay, hit, flags, state);
        }
        if (accepted) {
            nearest = hit;
        }
        ray.tMin = crossing.t;
        tryFarSide = all(bvec3(crossed, !accepted, vkrtIsProcedural(taggedInstance)));
    } while (vkrtHasProcedurals && tryFarSide);
    return accepted;
}

#endif
