// The pipeline back end's miss, hit and intersection shaders. Private to vkrt/raycast.glsl.
#ifndef VKRT_RAYCAST_STAGES_GLSL
#define VKRT_RAYCAST_STAGES_GLSL

#ifndef VKRT_STAGE_RINT
layout(location = 0) rayPayloadInEXT VkrtPayload vkrtPayload;
#endif

#ifdef VKRT_STAGE_RMISS

void main() {
    vkrtPayload.instance = vkrtNone;
}

#else

layout(shaderRecordEXT, std430) buffer VkrtRecord {
    uint world;
} vkrtRecord;

hitAttributeEXT vec2 vkrtUV;

// The kind of a hit in a box is twice the leaf's place in the box, and one more on a front face.
uint vkrtHitKind(uint leafInBox, bool front) {
    return 2u * leafInBox + uint(front);
}

#ifdef VKRT_STAGE_RINT

bool vkrtReport(VkrtCrossing crossing, uint leafInBox) {
    // Lavapipe 25.0 keeps the attributes of a refused hit in place of those of the nearest. Other drivers ignore both.
    vec2 previous = vkrtUV;
    vkrtUV = crossing.uv;
    bool accepted = reportIntersectionEXT(crossing.t, vkrtHitKind(leafInBox, crossing.front));
    if (vkrtFiltersHits && !accepted) {
        vkrtUV = previous;
    }
    return accepted;
}

void main() {
    AccelStruct world = GetAccelStruct(vkrtRecord.world);
    uint instance = vkrtTagInstance(gl_InstanceID, gl_InstanceCustomIndexEXT), count = vkrtLeavesPerBox(gl_InstanceCustomIndexEXT);
    uvec2 leaves = vkrtLoadInstance(world.vkrtInstances, instance, vkrtInstanceMesh);
    Ray ray = Ray(gl_ObjectRayOriginEXT, gl_RayTminEXT, gl_ObjectRayDirectionEXT, gl_RayTmaxEXT);
    VkrtRaySpace space = vkrtRaySpace(ray.origin, ray.direction);

    // A filter must see every hit. Without one, reporting the nearest alone is faster.
    VkrtCrossing nearest;
    uint nearestLeaf = vkrtNone;
    for (uint i = 0u; i < count;) {
        VkrtCrossing crossing;
        bool crossed = vkrtCrossLeaf(world, instance, ray, space, vkrtLoadItem(leaves, gl_PrimitiveID * count + i), crossing);
        bool accepted = crossed && !vkrtIsCulled(instance, crossing.front, gl_IncomingRayFlagsEXT);
        if (vkrtFiltersHits && accepted) {
            accepted = vkrtReport(crossing, i);
        }
        if (accepted) {
            nearest = crossing;
            nearestLeaf = i;
            ray.tMax = crossing.t;
        }
        bool tryFarSide = all(bvec3(crossed, !accepted, vkrtIsProcedural(instance)));
        ray.tMin = tryFarSide ? crossing.t : gl_RayTminEXT;
        i += tryFarSide ? 0u : 1u;
    }
    if (!vkrtFiltersHits && nearestLeaf != vkrtNone) {
        vkrtReport(nearest, nearestLeaf);
    }
}

#else

VkrtRawHit vkrtCurrentHit(AccelStruct world) {
    uint instance = vkrtTagInstance(gl_InstanceID, gl_InstanceCustomIndexEXT), primitive = gl_PrimitiveID;
    bool front = gl_HitKindEXT == gl_HitKindFrontFacingTriangleEXT;
    if (vkrtBoxedTriangles || vkrtIsProcedural(instance)) {
        uint leaf = primitive * vkrtLeavesPerBox(gl_InstanceCustomIndexEXT) + gl_HitKindEXT / 2u;
        primitive = vkrtLoadItem(vkrtLoadInstance(world.vkrtInstances, instance, vkrtInstanceMesh), leaf).link;
        front = (gl_HitKindEXT & 1u) != 0u;
    }
    return vkrtRawHit(VkrtCrossing(gl_HitTEXT, vkrtUV, front), primitive, instance);
}

#ifdef VKRT_STAGE_RAHIT

void main() {
    AccelStruct world = GetAccelStruct(vkrtRecord.world);
    // gl_RayTmaxEXT is the same built-in as gl_HitTEXT, and a module that has both is invalid.
    Ray ray = Ray(gl_WorldRayOriginEXT, gl_RayTminEXT, gl_WorldRayDirectionEXT, gl_HitTEXT);
#ifdef VKRT_ACCEPT_HIT
    bool accepted = vkrtPassesFilters(world, ray, vkrtCurrentHit(world), gl_IncomingRayFlagsEXT, vkrtPayload.state);
#else
    VkrtState unused;
    bool accepted = vkrtPassesFilters(world, ray, vkrtCurrentHit(world), gl_IncomingRayFlagsEXT, unused);
#endif
    if (!accepted) {
        ignoreIntersectionEXT;
    }
}

#else

void main() {
    VkrtRawHit hit = vkrtCurrentHit(GetAccelStruct(vkrtRecord.world));
    vkrtPayload.uv = hit.uv;
    vkrtPayload.t = hit.t;
    vkrtPayload.primitive = hit.primitive;
    vkrtPayload.instance = hit.instance & vkrtInstanceIndexBits;
}

#endif // VKRT_STAGE_RAHIT
#endif // VKRT_STAGE_RINT
#endif // VKRT_STAGE_RMISS

#endif
