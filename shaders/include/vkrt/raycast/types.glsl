// The types of vkrt/raycast.glsl. Include that file, not this one. Names that start with vkrt or Vkrt are private.
#ifndef VKRT_RAYCAST_TYPES_GLSL
#define VKRT_RAYCAST_TYPES_GLSL

#extension GL_EXT_buffer_reference : require
#extension GL_EXT_buffer_reference_uvec2 : require

// The points origin + t * direction for tMin < t < tMax. The direction need not be a unit vector.
struct Ray {
    vec3 origin;
    float tMin;
    vec3 direction;
    float tMax;
};

struct Hit {
    uint instanceID;     // the ID that the instance was given; ~0u for a miss
    uint primitiveIndex; // the triangle's index in the source mesh
    vec2 uvBarycentrics; // the weights of the triangle's second and third corners
    float hitDistance;   // t, in lengths of the ray's direction
    bool isFrontFace;    // whether the corners run anticlockwise, seen along the ray in object space
};

struct DispatchInfo {
    uvec3 dispatchThreadID;            // this thread's place in the grid
    uint localThreadIndex;             // its place in its group, from 0 to 63
    uvec3 dispatchDimensionsInThreads; // the size of the grid
    uint globalThreadIndex;            // x + width * (y + height * z)
};

// A committed world. Its members are private.
struct AccelStruct {
    uvec2 vkrtRoot;      // the address of the top-level tree or of the driver's structure
    uvec2 vkrtInstances; // the address of the instance records
    uint vkrtIndex;      // its index in the launch
};

// The values are those of SPIR-V's ray flags.
const uint RayFlagNone = 0u;
const uint RayFlagCullBackFaces = 0x10u;
const uint RayFlagCullFrontFaces = 0x20u;

// These get public names only in kernels that ask for them, so that no older kernel's own names clash.
const uint vkrtRayFlagOpaque = 0x1u;
const uint vkrtRayFlagNonOpaque = 0x2u;
const uint vkrtRayFlagFirstHit = 0x4u;

const uint vkrtCullFlags = RayFlagCullBackFaces | RayFlagCullFrontFaces;

bool IsValid(Hit hit) {
    return hit.instanceID != ~0u;
}

#define vkrtInfinity uintBitsToFloat(0x7f800000u)

Hit vkrtMiss() {
    return Hit(~0u, ~0u, vec2(0.0), vkrtInfinity, false);
}

// Where a ray meets a primitive.
struct VkrtCrossing {
    float t;
    vec2 uv;
    bool front;
};

const uint vkrtNone = ~0u;
const uint vkrtFrontBit = 0x80000000u;

// A hit in the numbering of the device, where a large mesh is several instances.
struct VkrtRawHit {
    vec2 uv;
    float t;
    uint primitive; // with vkrtFrontBit set on a front face
    uint instance;  // the index of its record, or vkrtNone for a miss
};

VkrtRawHit vkrtRawMiss(float tMax) {
    return VkrtRawHit(vec2(0.0), tMax, 0u, vkrtNone);
}

VkrtRawHit vkrtRawHit(VkrtCrossing crossing, uint primitive, uint instance) {
    return VkrtRawHit(crossing.uv, crossing.t, primitive | (crossing.front ? vkrtFrontBit : 0u), instance);
}

#ifdef VKRT_RAY_STATE
#define VkrtState VKRT_RAY_STATE
#else
#define VkrtState uint
#endif

#endif
