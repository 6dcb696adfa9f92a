// The second ray type: is anything between a point and the light?

// With a shadow closest-hit shader, a ray finds its nearest hit to run it on. With only the miss shader,
// any hit will do.
layout(constant_id = 0) const bool hasShadowHitShader = false;

layout(location = 1) rayPayloadEXT bool blocked;

bool inShadow(vec3 position) {
    const float tMin = 0.01;  // keeps the ray from hitting the surface that it leaves
    vec3 towards = frame.light - position;
    float reach = length(towards);
    if (!(reach > tMin)) return false;

    uint flags = hasShadowHitShader ? gl_RayFlagsNoneEXT
                                    : gl_RayFlagsTerminateOnFirstHitEXT | gl_RayFlagsSkipClosestHitShaderEXT;
    blocked = !hasShadowHitShader;
    traceRayEXT(world, flags, 0xFF, rayType_shadow, rayTypeCount, rayType_shadow, position, tMin,
                normalize(towards), reach, 1);
    return blocked;
}
