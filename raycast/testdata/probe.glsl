// Traces one ray a thread, and writes all that the thread knows.
#include "vkrt/raycast.glsl"

layout(constant_id = 0) const uint salt = 0u;

struct Report {
    uvec3 id;
    uint local;
    uvec3 size;
    uint visits;
    uint instance, primitive;
    vec2 uv;
    float t;
    uint front, any, salted;
};

layout(binding = 0) readonly buffer Rays {
    Ray rays[];
};
layout(binding = 1) buffer Reports {
    Report reports[];
};
layout(push_constant) uniform Params {
    uint world, mask, flags;
} params;

void RayGenExecute(DispatchInfo info) {
    uint i = info.globalThreadIndex;
    Ray ray = rays[i % rays.length()];
    AccelStruct world = GetAccelStruct(params.world);
    Hit hit = TraceRayClosestHit(info, world, params.mask, ray, params.flags);
    bool found = TraceRayAnyHit(info, world, params.mask, ray, params.flags);
    reports[i] = Report(info.dispatchThreadID, info.localThreadIndex, info.dispatchDimensionsInThreads, reports[i].visits + 1u,
                        hit.instanceID, hit.primitiveIndex, hit.uvBarycentrics, hit.hitDistance,
                        uint(hit.isFrontFace), uint(found), salt + uint(IsValid(hit)));
}
