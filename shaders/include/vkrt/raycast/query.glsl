// The ray query back end. Private to vkrt/raycast.glsl.
#ifndef VKRT_RAYCAST_QUERY_GLSL
#define VKRT_RAYCAST_QUERY_GLSL

#extension GL_EXT_ray_query : require

#include "vkrt/raycast/driver.glsl"

// The second argument of the rayQueryGet functions must be a constant, which a function's parameter is not.
#define vkrtQueriedTriangle(query, committed, instance)                                                             \
    vkrtRawHit(VkrtCrossing(rayQueryGetIntersectionTEXT(query, committed),                                          \
                            rayQueryGetIntersectionBarycentricsEXT(query, committed),                               \
                            rayQueryGetIntersectionFrontFaceEXT(query, committed)),                                 \
               rayQueryGetIntersectionPrimitiveIndexEXT(query, committed), instance)

// Replaces nearest with the first hit in one of the driver's boxes that is nearer, and returns whether there was one.
bool vkrtHitBox(AccelStruct world, uint taggedInstance, uint box, uint count, Ray worldRay, Ray ray, uint flags,
                inout VkrtState state, inout VkrtRawHit nearest) {
    uvec2 leaves = vkrtLoadInstance(world.vkrtInstances, taggedInstance, vkrtInstanceMesh);
    VkrtRaySpace space = vkrtRaySpace(ray.origin, ray.direction);
    bool found = false;
    for (uint i = 0u; i < count; i++) {
        VkrtItem leaf = vkrtLoadItem(leaves, box * count + i);
        found = vkrtHitLeaf(world, taggedInstance, worldRay, ray, space, leaf, flags, state, nearest) || found;
    }
    return found;
}

VkrtRawHit vkrtTrace(AccelStruct world, uint mask, Ray ray, uint flags, inout VkrtState state) {
    rayQueryEXT query;
    rayQueryInitializeEXT(query, accelerationStructureEXT(world.vkrtRoot), vkrtDriverFlags(flags), mask,
                          ray.origin, ray.tMin, ray.direction, ray.tMax);
    VkrtRawHit nearest = vkrtRawMiss(ray.tMax);
    while (rayQueryProceedEXT(query)) {
        uint customIndex = rayQueryGetIntersectionInstanceCustomIndexEXT(query, false);
        uint instance = vkrtTagInstance(rayQueryGetIntersectionInstanceIdEXT(query, false), customIndex);
        if (!vkrtBoxedTriangles && rayQueryGetIntersectionTypeEXT(query, false) == gl_RayQueryCandidateIntersectionTriangleEXT) {
            if (vkrtFiltersHits && vkrtPassesFilters(world, ray, vkrtQueriedTriangle(query, false, instance), flags, state)) {
                rayQueryConfirmIntersectionEXT(query);
            }
        } else if (vkrtBoxedTriangles || vkrtHasProcedurals) {
            if (!vkrtBoxedTriangles && rayQueryGetIntersectionTypeEXT(query, true) == gl_RayQueryCommittedIntersectionTriangleEXT) {
                nearest.t = rayQueryGetIntersectionTEXT(query, true);
            }
            Ray local = Ray(rayQueryGetIntersectionObjectRayOriginEXT(query, false), ray.tMin,
                            rayQueryGetIntersectionObjectRayDirectionEXT(query, false), nearest.t);
            uint box = rayQueryGetIntersectionPrimitiveIndexEXT(query, false);
            if (vkrtHitBox(world, instance, box, vkrtLeavesPerBox(customIndex), ray, local, flags, state, nearest)) {
                rayQueryGenerateIntersectionEXT(query, nearest.t);
            }
        }
    }
    if (!vkrtBoxedTriangles && rayQueryGetIntersectionTypeEXT(query, true) == gl_RayQueryCommittedIntersectionTriangleEXT) {
        nearest = vkrtQueriedTriangle(query, true, rayQueryGetIntersectionInstanceIdEXT(query, true));
    }
    return nearest;
}

#endif
