// More queries for a kernel of package raycast: a hit's surface, every hit along a ray, the nearest point, and inside
// or outside. Include this file in place of vkrt/raycast.glsl, or after it.
//
// All but TraceRaySurface walk vkrt's own trees on every back end, since a driver's structures cannot answer them.
// A world builds what a kernel's queries need at that kernel's first launch. They never call AcceptHit.
#ifndef VKRT_RAYCAST_QUERIES_GLSL
#define VKRT_RAYCAST_QUERIES_GLSL

#include "vkrt/raycast.glsl"

#include "vkrt/raycast/crossing.glsl"
#include "vkrt/raycast/nearest.glsl"

// The place of a hit in the world. The normals have unit length, or are zero for a miss or a hit from IntersectBox.
struct Surface {
    vec3 position;
    vec3 normal;        // the geometric normal, on the front side
    vec3 shadingNormal; // from the mesh's normals, or else the geometric one
};

vec3 vkrtLoadVector(uvec2 address, uint firstWord) {
    VkrtWords words = VkrtWords(address);
    return uintBitsToFloat(uvec3(words.at[firstWord], words.at[firstWord + 1u], words.at[firstWord + 2u]));
}

mat3 vkrtLoadCorners(uvec2 address, uvec3 indices) {
    return mat3(vkrtLoadVector(address, 3u * indices.x), vkrtLoadVector(address, 3u * indices.y), vkrtLoadVector(address, 3u * indices.z));
}

vec3 vkrtInterpolate(mat3 corners, vec2 uv) {
    return corners[0] + (uv.x * (corners[1] - corners[0]) + uv.y * (corners[2] - corners[0]));
}

Surface vkrtSurfaceAt(AccelStruct world, Ray ray, VkrtRawHit hit) {
    uint flags = vkrtLoadInstance(world.vkrtInstances, hit.instance, vkrtInstanceTranslationZAndMask).y;
    uint firstPair = 3u * (hit.instance & vkrtInstanceIndexBits), primitive = hit.primitive & ~vkrtFrontBit;
    uvec2 table = vkrtVertexTables.worlds[world.vkrtIndex].xy, positions = vkrtLoadPair(table, firstPair);
    VkrtTransform toWorld = vkrtLoadTransform(world, hit.instance);
    if (vkrtIsProcedural(flags)) {
        vec3 position = ray.origin + hit.t * ray.direction, normal = vec3(0.0);
        if ((flags & vkrtSpheres) != 0u) {
            normal = vkrtUnit(position - (toWorld.linear * vkrtLoadVector(positions, 4u * primitive) + toWorld.translation));
        }
        return Surface(position, normal, normal);
    }
    VkrtWords words = VkrtWords(vkrtLoadPair(table, firstPair + 2u));
    uvec3 indices = uvec3(words.at[3u * primitive], words.at[3u * primitive + 1u], words.at[3u * primitive + 2u]);
    uvec2 normals = vkrtLoadPair(table, firstPair + 1u);
    mat3 corners = vkrtLoadCorners(positions, indices);
    vec3 normal = vkrtTriangleNormal(corners[0], corners[1], corners[2]), shading = vec3(0.0);
    if (normals != uvec2(0u)) {
        shading = vkrtInterpolate(vkrtLoadCorners(normals, indices), hit.uv);
    }
    return Surface(toWorld.linear * vkrtInterpolate(corners, hit.uv) + toWorld.translation, vkrtWorldNormal(toWorld.linear, normal),
                   vkrtWorldNormal(toWorld.linear, shading == vec3(0.0) ? normal : shading));
}

// It is TraceRayClosestHit, and also gives the surface at the hit.
Hit TraceRaySurface(DispatchInfo dispatchInfo, AccelStruct accelStruct, uint instanceMask, Ray ray, uint rayFlags,
                    inout VkrtState state, out Surface surface) {
    VkrtRawHit hit = vkrtCheckedTrace(accelStruct, instanceMask, ray, rayFlags & vkrtPublicFlags, state);
    surface = Surface(vec3(0.0), vec3(0.0), vec3(0.0));
    if (hit.instance != vkrtNone) {
        surface = vkrtSurfaceAt(accelStruct, ray, hit);
    }
    return vkrtResolve(accelStruct, hit);
}

#ifndef VKRT_RAY_STATE
Hit TraceRaySurface(DispatchInfo dispatchInfo, AccelStruct accelStruct, uint instanceMask, Ray ray, uint rayFlags, out Surface surface) {
    uint state = 0u;
    return TraceRaySurface(dispatchInfo, accelStruct, instanceMask, ray, rayFlags, state, surface);
}
#endif

// Returns how many times a ray crosses a surface. A crossing through a shared edge or corner counts once.
uint CountRayHits(DispatchInfo dispatchInfo, AccelStruct accelStruct, uint instanceMask, Ray ray, uint rayFlags) {
    return vkrtCountCrossings(vkrtOwnTrees(accelStruct), instanceMask & 0xffu, ray, rayFlags & vkrtPublicFlags);
}

// How far TraceRayNextHit has come along one ray. Its member is private.
struct HitCursor {
    uvec3 vkrtLast; // the bits of t, the instance and the primitive
};

const HitCursor BeforeFirstHit = HitCursor(uvec3(0u));

bool vkrtComesBefore(uvec3 a, uvec3 b) {
    return a.x != b.x ? a.x < b.x : a.y != b.y ? a.y < b.y : a.z < b.z;
}

// Returns the next of the hits that CountRayHits counts, in order of distance, and a miss after the last.
// Each call is one traversal, so any number of hits takes no memory:
//
//     HitCursor cursor = BeforeFirstHit;
//     for (Hit hit; IsValid(hit = TraceRayNextHit(info, world, 0xff, ray, RayFlagNone, cursor));) { ... }
Hit TraceRayNextHit(DispatchInfo dispatchInfo, AccelStruct accelStruct, uint instanceMask, Ray ray, uint rayFlags,
                    inout HitCursor cursor) {
    AccelStruct world = vkrtOwnTrees(accelStruct);
    uint flags = rayFlags & vkrtPublicFlags;
    // Other hits may tie with the last one and with the best one, so the interval reaches one float past each.
    if (cursor.vkrtLast.x != 0u) {
        ray.tMin = uintBitsToFloat(cursor.vkrtLast.x - 1u);
    }
    VkrtCrossings crossings;
    vkrtStartCrossings(crossings, world, ray, flags);
    VkrtRawHit next = vkrtRawMiss(0.0);
    uvec3 nextKey = uvec3(~0u);
    while (!vkrtFinished(crossings.traversal)) {
        VkrtRawHit hit;
        if (vkrtStepCrossings(crossings, world, instanceMask & 0xffu, flags, hit)) {
            uvec3 key = uvec3(floatBitsToUint(hit.t), hit.instance, hit.primitive);
            if (vkrtComesBefore(cursor.vkrtLast, key) && vkrtComesBefore(key, nextKey)) {
                next = hit;
                nextKey = key;
                crossings.traversal.nearest.t = uintBitsToFloat(key.x + 1u);
            }
        }
    }
    cursor.vkrtLast = nextKey;
    return vkrtResolve(world, next);
}

// The point of the surface that is nearest to another.
struct NearestPoint {
    uint instanceID; // ~0u if there is none
    uint primitiveIndex;
    vec2 uvBarycentrics;
    float distance; // infinite if there is none
    vec3 position;
    vec3 normal; // the geometric normal, on the front side
};

bool IsValid(NearestPoint nearest) {
    return nearest.instanceID != ~0u;
}

// Returns the nearest point that is at most maxDistance away, which may be infinite. There is none for a point that
// is not finite. It sees triangles whole, whatever their cut-outs, and does not see meshes from NewBoxMesh.
NearestPoint FindNearestPoint(DispatchInfo dispatchInfo, AccelStruct accelStruct, uint instanceMask, vec3 point, float maxDistance) {
    AccelStruct world = vkrtOwnTrees(accelStruct);
    VkrtSearch search;
    vkrtStartSearch(search, world, point, maxDistance);
    while (!vkrtSearchFinished(search)) {
        vkrtAdvanceSearch(search, world, instanceMask & 0xffu);
    }
    VkrtItem leaf;
    VkrtRawHit found = vkrtSearchResult(search, world, leaf);
    Hit hit = vkrtResolve(world, found);
    NearestPoint nearest = NearestPoint(hit.instanceID, hit.primitiveIndex, hit.uvBarycentrics, hit.hitDistance, vec3(0.0), vec3(0.0));
    if (IsValid(hit)) {
        VkrtTransform toWorld = vkrtLoadTransform(world, found.instance);
        mat3 corners = mat3(uintBitsToFloat(leaf.a), uintBitsToFloat(leaf.b), uintBitsToFloat(leaf.c));
        nearest.position = toWorld.linear * vkrtInterpolate(corners, found.uv) + toWorld.translation;
        nearest.normal = vkrtWorldNormal(toWorld.linear, vkrtTriangleNormal(corners[0], corners[1], corners[2]));
        if (vkrtIsProcedural(found.instance)) {
            // So far the position is the sphere's centre.
            nearest.normal = point == nearest.position ? vec3(1.0, 0.0, 0.0) : vkrtUnit(point - nearest.position);
            nearest.position += nearest.normal * corners[1].x * length(toWorld.linear[0]);
        }
    }
    return nearest;
}

// Returns whether a point is inside, as World.Inside defines it.
bool IsInside(DispatchInfo dispatchInfo, AccelStruct accelStruct, uint instanceMask, vec3 point) {
    AccelStruct world = vkrtOwnTrees(accelStruct);
    uint odd = 0u;
    for (uint rays = 0u; !vkrtVoteIsDecided(rays, odd); rays++) {
        odd += vkrtCountCrossings(world, instanceMask & 0xffu, vkrtInsideRay(point, rays), vkrtRayFlagOpaque) & 1u;
    }
    return odd == 2u;
}

// Returns the distance to the nearest surface but at most maxDistance, and negative if the point is inside.
float SignedDistance(DispatchInfo dispatchInfo, AccelStruct accelStruct, uint instanceMask, vec3 point, float maxDistance) {
    float distance = min(FindNearestPoint(dispatchInfo, accelStruct, instanceMask, point, maxDistance).distance, maxDistance);
    return IsInside(dispatchInfo, accelStruct, instanceMask, point) ? -distance : distance;
}

#endif
