// The pipeline back end's ray generation side. Private to vkrt/raycast.glsl.
#ifndef VKRT_RAYCAST_PIPELINE_GLSL
#define VKRT_RAYCAST_PIPELINE_GLSL

#extension GL_EXT_ray_tracing : require

#include "vkrt/raycast/driver.glsl"

layout(location = 0) rayPayloadEXT VkrtDriverHit vkrtPayload;

Hit vkrtTrace(AccelStruct world, uint mask, Ray ray, uint flags, bool anyHit) {
    flags |= gl_RayFlagsOpaqueEXT | (anyHit ? gl_RayFlagsTerminateOnFirstHitEXT | gl_RayFlagsSkipClosestHitShaderEXT : 0u);
    vkrtPayload.instance = 0u;
    // Each world has a hit record of its own, which tells the intersection shader where to find its triangles.
    traceRayEXT(accelerationStructureEXT(world.vkrtRoot), flags, mask, world.vkrtSlot, 0u, 0u,
                ray.origin, ray.tMin, ray.direction, ray.tMax, 0);
    if (anyHit) {
        Hit hit = vkrtMiss();
        hit.instanceID = vkrtPayload.instance;
        return hit;
    }
    return vkrtResolve(world, vkrtPayload);
}

#endif
