// Traces one ray a thread through both callbacks, in one piece and then a little at a time.
#define VKRT_ACCEPT_HIT
#define VKRT_INTERSECT_BOX
#define VKRT_RAY_STATE uvec2 // the instances to ignore, and those that were asked about, a bit for each ID
#include "vkrt/raycast_traversal.glsl"

struct Report {
    uint instance, primitive;
    vec2 uv;
    float t;
    uint front, any, asked;
};

layout(binding = 0) readonly buffer Rays {
    Ray rays[];
};
layout(binding = 1) buffer Reports {
    Report reports[];
};
layout(push_constant) uniform Params {
    uint ignored, flags;
    float radius;
    uint stepwise;
} params;

// Bit 31 ignores front faces, and bit 30 whatever is above z = 0.
bool AcceptHit(Ray worldRay, Hit candidate, inout uvec2 state) {
    state.y |= 1u << candidate.instanceID;
    bool above = worldRay.origin.z + candidate.hitDistance * worldRay.direction.z > 0.0;
    return (state.x & (1u << candidate.instanceID | uint(candidate.isFrontFace) << 31 | uint(above) << 30)) == 0u;
}

// Box i holds a ball around (4i, 0, 0). The attributes are the instance's ID and the hit's z in object space.
bool IntersectBox(Ray ray, inout Hit hit) {
    vec3 offset = ray.origin - vec3(4u * hit.primitiveIndex, 0.0, 0.0);
    float a = dot(ray.direction, ray.direction), b = dot(offset, ray.direction);
    float discriminant = b * b - a * (dot(offset, offset) - params.radius * params.radius);
    float entering = (-b - sqrt(discriminant)) / a, leaving = (-b + sqrt(discriminant)) / a;
    hit.isFrontFace = entering > ray.tMin;
    hit.hitDistance = hit.isFrontFace ? entering : leaving;
    hit.uvBarycentrics = vec2(hit.instanceID, offset.z + hit.hitDistance * ray.direction.z);
    return discriminant > 0.0;
}

void RayGenExecute(DispatchInfo info) {
    Ray ray = rays[info.globalThreadIndex];
    uvec2 state = uvec2(params.ignored, 0u), anyState = state;
    Hit hit;
    bool found;
    if (params.stepwise == 0u) {
        hit = TraceRayClosestHit(info, GetAccelStruct(1), 0xff, ray, params.flags, state);
        found = TraceRayAnyHit(info, GetAccelStruct(1), 0xff, ray, params.flags, anyState);
    } else {
        for (uint pass = 0u; pass < 2u; pass++) {
            Traversal t;
            StartTraversal(t, GetAccelStruct(1), 0xff, ray, params.flags | (pass == 0u ? RayFlagTerminateOnFirstHit : 0u), anyState);
            while (!AdvanceTraversal(t)) {
            }
            hit = TraversalHit(t);
            found = pass == 0u ? IsValid(hit) : found;
            state = t.state;
        }
    }
    reports[info.globalThreadIndex] =
        Report(hit.instanceID, hit.primitiveIndex, hit.uvBarycentrics, hit.hitDistance, uint(hit.isFrontFace), uint(found), state.y);
}
