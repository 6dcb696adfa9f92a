// Makes every query of vkrt/raycast_queries.glsl on one ray a thread, and on that ray's origin.
#include "vkrt/raycast_queries.glsl"

// Vectors are arrays, so that Go's structs have the same layout.
struct StoredHit {
    float t;
    uint instance, primitive;
    float u, v;
    uint front;
};

const uint maxHits = 48u;

struct Report {
    StoredHit closest, nearest, hits[maxHits];
    float vectors[15];
    uint count, listed;
    float signedDistance;
};

layout(binding = 0) readonly buffer Rays {
    Ray rays[];
};
layout(binding = 1) writeonly buffer Reports {
    Report reports[];
};
layout(push_constant) uniform Params {
    uint mask, flags;
    float maxDistance;
} params;

StoredHit stored(Hit hit) {
    return StoredHit(hit.hitDistance, hit.instanceID, hit.primitiveIndex, hit.uvBarycentrics.x, hit.uvBarycentrics.y, uint(hit.isFrontFace));
}

void RayGenExecute(DispatchInfo info) {
    uint i = info.globalThreadIndex;
    Ray ray = rays[i];
    AccelStruct world = GetAccelStruct(1);
    Surface surface;
    reports[i].closest = stored(TraceRaySurface(info, world, params.mask, ray, params.flags, surface));
    reports[i].count = CountRayHits(info, world, params.mask, ray, params.flags);

    uint listed = 0u;
    HitCursor cursor = BeforeFirstHit;
    for (Hit hit; IsValid(hit = TraceRayNextHit(info, world, params.mask, ray, params.flags, cursor)); listed++) {
        reports[i].hits[min(listed, maxHits - 1u)] = stored(hit);
    }
    reports[i].listed = listed;

    NearestPoint nearest = FindNearestPoint(info, world, params.mask, ray.origin, params.maxDistance);
    reports[i].nearest = stored(Hit(nearest.instanceID, nearest.primitiveIndex, nearest.uvBarycentrics, nearest.distance, false));
    reports[i].signedDistance = SignedDistance(info, world, params.mask, ray.origin, params.maxDistance);
    vec3 vectors[5] = vec3[](surface.position, surface.normal, surface.shadingNormal, nearest.position, nearest.normal);
    for (uint k = 0u; k < 15u; k++) {
        reports[i].vectors[k] = vectors[k / 3u][k % 3u];
    }
}
