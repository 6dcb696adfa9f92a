// Closest-hit and any-hit queries for a kernel of package raycast. One source runs on all three back ends:
//
//     #include "vkrt/raycast.glsl"
//
//     void RayGenExecute(DispatchInfo info) {
//         Ray ray = Ray(vec3(info.dispatchThreadID), 0.0, vec3(0.0, 0.0, -1.0), 100.0);
//         Hit hit = TraceRayClosestHit(info, GetAccelStruct(0), 0xff, ray, RayFlagNone);
//     }
//
// This file supplies main. It must come before any declaration, and it takes descriptor set 3 for itself.
// raycast.CompileKernel defines one of VKRT_BACKEND_PIPELINE, VKRT_BACKEND_QUERY and VKRT_BACKEND_COMPUTE.
// raycast/types.glsl has Ray, Hit, DispatchInfo, the ray flags and IsValid.
//
// A kernel can define these macros before the include, and then the functions that go with them:
//
//     #define VKRT_ACCEPT_HIT
//     bool AcceptHit(Ray worldRay, Hit candidate, inout uint state);
//
// decides whether a hit on a NonOpaque instance counts. RayFlagOpaque skips it for a ray, and RayFlagNonOpaque applies
// it to every instance. It is asked after culling, in any order, and perhaps twice about one hit. worldRay.tMax is the
// candidate's distance. The state is the last argument of the trace; VKRT_RAY_STATE, if defined, is its type.
//
//     #define VKRT_INTERSECT_BOX
//     bool IntersectBox(Ray objectRay, inout Hit hit);
//
// intersects what is in a box of a mesh from NewBoxMesh. The hit has its instanceID and primitiveIndex. The function
// sets the rest for the nearest surface with tMin < t < tMax, and may put any two numbers in uvBarycentrics. If that
// hit is culled or ignored, it is called again with tMin at the hit.
//
// Both may use the kernel's bindings and constants, but not its global variables, and they must not trace.
#ifndef VKRT_RAYCAST_GLSL
#define VKRT_RAYCAST_GLSL

#if defined(VKRT_STAGE_RAHIT) || defined(VKRT_STAGE_RCHIT) || defined(VKRT_STAGE_RINT) || defined(VKRT_STAGE_RMISS)
#define VKRT_OTHER_STAGE
#endif

#if defined(VKRT_BACKEND_PIPELINE)
#include "vkrt/raycast/pipeline.glsl"
#elif defined(VKRT_BACKEND_QUERY)
#include "vkrt/raycast/query.glsl"
#elif defined(VKRT_BACKEND_COMPUTE)
#include "vkrt/raycast/compute.glsl"
#else
#error "define VKRT_BACKEND_PIPELINE, VKRT_BACKEND_QUERY or VKRT_BACKEND_COMPUTE, or use raycast.CompileKernel"
#endif

#include "vkrt/raycast/launch.glsl"

// The kernel. It runs once for each thread of the grid.
void RayGenExecute(DispatchInfo info);

// Returns Launch.Worlds[index]. Every ray misses a world that the launch does not have.
AccelStruct GetAccelStruct(uint index) {
    uvec4 world = index < vkrtMaxWorlds ? vkrtLaunch.worlds[index] : uvec4(0u);
    return AccelStruct(world.xy, world.zw, index);
}

// Whether tracing the ray is defined and could hit. It compares bits, which no compiler's view of NaN can change.
bool vkrtWorthTracing(Ray ray) {
    uvec3 origin = floatBitsToUint(ray.origin) & 0x7fffffffu, direction = floatBitsToUint(ray.direction) & 0x7fffffffu;
    uint longest = max(direction.x, max(direction.y, direction.z));
    uint tMin = floatBitsToUint(ray.tMin), tMax = floatBitsToUint(ray.tMax);
    return all(bvec4(max(origin.x, max(origin.y, origin.z)) <= floatBitsToUint(1e18),
                     longest - 0x00800000u < 0x7f000000u, tMin < tMax, tMax <= 0x7f800000u));
}

// The flags that the traces of this file take.
#ifdef VKRT_ACCEPT_HIT
const uint vkrtPublicFlags = vkrtCullFlags | vkrtRayFlagOpaque | vkrtRayFlagNonOpaque;
#else
const uint vkrtPublicFlags = vkrtCullFlags;
#endif

// Readies a ray for a back end, or returns false if it must miss, as it does with flags that exclude each other.
bool vkrtPrepare(AccelStruct world, inout Ray ray, uint flags) {
    uint tMin = floatBitsToUint(ray.tMin);
    ray.tMin = uintBitsToFloat(tMin == 0x80000000u ? 0u : tMin); // -0 is a valid start
    const uint opacityFlags = vkrtRayFlagOpaque | vkrtRayFlagNonOpaque;
    return all(bvec4(vkrtWorthTracing(ray), world.vkrtRoot != uvec2(0u), (flags & vkrtCullFlags) != vkrtCullFlags,
                     (flags & opacityFlags) != opacityFlags));
}

VkrtRawHit vkrtCheckedTrace(AccelStruct world, uint mask, Ray ray, uint flags, inout VkrtState state) {
    if (vkrtPrepare(world, ray, flags)) {
        return vkrtTrace(world, mask & 0xffu, ray, flags, state);
    }
    return vkrtRawMiss(0.0);
}

// Returns the nearest hit with tMin < t < tMax, among the instances whose mask shares one of the low 8 bits of
// instanceMask. A ray that is not finite, has no direction, or has a negative or inverted interval misses.
Hit TraceRayClosestHit(DispatchInfo dispatchInfo, AccelStruct accelStruct, uint instanceMask, Ray ray, uint rayFlags,
                       inout VkrtState state) {
    return vkrtResolve(accelStruct, vkrtCheckedTrace(accelStruct, instanceMask, ray, rayFlags & vkrtPublicFlags, state));
}

// Returns whether TraceRayClosestHit would hit, and stops at the first hit that it finds.
bool TraceRayAnyHit(DispatchInfo dispatchInfo, AccelStruct accelStruct, uint instanceMask, Ray ray, uint rayFlags,
                    inout VkrtState state) {
    uint flags = rayFlags & vkrtPublicFlags | vkrtRayFlagFirstHit;
    return vkrtCheckedTrace(accelStruct, instanceMask, ray, flags, state).instance != vkrtNone;
}

// Unless it has a type of the kernel's own, the state may be left out. It then starts as zero.
#ifndef VKRT_RAY_STATE
Hit TraceRayClosestHit(DispatchInfo dispatchInfo, AccelStruct accelStruct, uint instanceMask, Ray ray, uint rayFlags) {
    uint state = 0u;
    return TraceRayClosestHit(dispatchInfo, accelStruct, instanceMask, ray, rayFlags, state);
}

bool TraceRayAnyHit(DispatchInfo dispatchInfo, AccelStruct accelStruct, uint instanceMask, Ray ray, uint rayFlags) {
    uint state = 0u;
    return TraceRayAnyHit(dispatchInfo, accelStruct, instanceMask, ray, rayFlags, state);
}
#endif

#ifdef VKRT_OTHER_STAGE
#include "vkrt/raycast/stages.glsl"
#else

#ifndef VKRT_BACKEND_PIPELINE
layout(local_size_x = vkrtGroupSize) in;
#endif

void main() {
#ifdef VKRT_BACKEND_PIPELINE
    uvec2 thread = gl_LaunchIDEXT.xy;
#else
    uvec2 thread = gl_GlobalInvocationID.xy;
#endif
    DispatchInfo info = vkrtDispatchInfo(thread);
    if (all(lessThan(info.dispatchThreadID, info.dispatchDimensionsInThreads))) {
        RayGenExecute(info);
        vkrtReportCutLoops();
    }
}

#endif // VKRT_OTHER_STAGE

#endif
