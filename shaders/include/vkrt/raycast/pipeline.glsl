// The pipeline back end. Private to vkrt/raycast.glsl.
//
// A kernel is the ray generation shader. One that has callbacks is compiled again for each of the other stages, with
// that stage's macro defined; any other kernel is joined to the stages in raycast/glsl.
#ifndef VKRT_RAYCAST_PIPELINE_GLSL
#define VKRT_RAYCAST_PIPELINE_GLSL

#extension GL_EXT_ray_tracing : require

#include "vkrt/raycast/driver.glsl"

// A VkrtRawHit and the ray's state. Precompiled kernels share it with our stages, so it is fixed.
struct VkrtPayload {
    vec2 uv;
    float t;
    uint primitive;
    uint instance;
#ifdef VKRT_ACCEPT_HIT
    VkrtState state;
#endif
};

#ifdef VKRT_OTHER_STAGE

// RayGenExecute is compiled for this stage too, though never called.
VkrtRawHit vkrtTrace(AccelStruct world, uint mask, Ray ray, uint flags, inout VkrtState state) {
    return vkrtRawMiss(ray.tMax);
}

#else

layout(location = 0) rayPayloadEXT VkrtPayload vkrtPayload;

VkrtRawHit vkrtTrace(AccelStruct world, uint mask, Ray ray, uint flags, inout VkrtState state) {
    flags |= (flags & vkrtRayFlagFirstHit) != 0u ? gl_RayFlagsSkipClosestHitShaderEXT : 0u;
    vkrtPayload.instance = 0u;
#ifdef VKRT_ACCEPT_HIT
    vkrtPayload.state = state;
#endif
    // Each world has hit records of its own, which tell the other stages where to find its instances.
    traceRayEXT(accelerationStructureEXT(world.vkrtRoot), vkrtDriverFlags(flags), mask, world.vkrtIndex, 0u, 0u,
                ray.origin, ray.tMin, ray.direction, ray.tMax, 0);
#ifdef VKRT_ACCEPT_HIT
    state = vkrtPayload.state;
#endif
    return VkrtRawHit(vkrtPayload.uv, vkrtPayload.t, vkrtPayload.primitive, vkrtPayload.instance);
}

#endif

#endif
