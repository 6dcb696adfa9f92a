// The ray query back end. Private to vkrt/raycast.glsl.
#ifndef VKRT_RAYCAST_QUERY_GLSL
#define VKRT_RAYCAST_QUERY_GLSL

#extension GL_EXT_ray_query : require

#include "vkrt/raycast/driver.glsl"

Hit vkrtTrace(AccelStruct world, uint mask, Ray ray, uint flags, bool anyHit) {
    rayQueryEXT query;
    flags |= gl_RayFlagsOpaqueEXT | (anyHit ? gl_RayFlagsTerminateOnFirstHitEXT : 0u);
    rayQueryInitializeEXT(query, accelerationStructureEXT(world.vkrtRoot), flags, mask,
                          ray.origin, ray.tMin, ray.direction, ray.tMax);
    VkrtDriverHit nearest = VkrtDriverHit(vec2(0.0), ray.tMax, 0u, ~0u);
    while (rayQueryProceedEXT(query)) {
        // Only a box is ever a candidate: triangles are opaque.
        if (vkrtBoxedTriangles) {
            Ray local = Ray(rayQueryGetIntersectionObjectRayOriginEXT(query, false), ray.tMin,
                            rayQueryGetIntersectionObjectRayDirectionEXT(query, false), nearest.t);
            VkrtDriverHit hit;
            if (vkrtCrossBox(world.vkrtInstances, rayQueryGetIntersectionInstanceIdEXT(query, false),
                             rayQueryGetIntersectionPrimitiveIndexEXT(query, false),
                             rayQueryGetIntersectionInstanceCustomIndexEXT(query, false), local, flags, hit)) {
                nearest = hit;
                rayQueryGenerateIntersectionEXT(query, hit.t);
            }
        }
    }
    if (!vkrtBoxedTriangles && rayQueryGetIntersectionTypeEXT(query, true) != gl_RayQueryCommittedIntersectionNoneEXT) {
        uint primitive = rayQueryGetIntersectionPrimitiveIndexEXT(query, true);
        nearest = VkrtDriverHit(rayQueryGetIntersectionBarycentricsEXT(query, true), rayQueryGetIntersectionTEXT(query, true),
                                vkrtPackPrimitive(primitive, rayQueryGetIntersectionFrontFaceEXT(query, true)),
                                rayQueryGetIntersectionInstanceIdEXT(query, true));
    }
    return vkrtResolve(world, nearest);
}

#endif
