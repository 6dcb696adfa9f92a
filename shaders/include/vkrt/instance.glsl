// Instances that a shader writes, for as.DeviceInstances.
#ifndef VKRT_INSTANCE_GLSL
#define VKRT_INSTANCE_GLSL

// as.PackedInstance: 64 bytes in the std430 and scalar layouts.
struct PackedInstance {
    mat3x4 rows;              // the top three rows of the transform
    uint customIndexAndMask;  // customIndex | mask << 24
    uint hitsAndFlags;        // hits | flags << 24
    uvec2 blas;               // BLAS.Address
};

// Sets an instance's transform, which must be finite and invertible.
void setTransform(inout PackedInstance instance, mat4 objectToWorld) {
    instance.rows = mat3x4(transpose(objectToWorld));
}

// Returns an instance with no flags. Unlike in Go, a mask of 0 hides it.
PackedInstance packInstance(uvec2 blas, mat4 objectToWorld, uint customIndex, uint hits, uint mask) {
    PackedInstance instance;
    setTransform(instance, objectToWorld);
    instance.customIndexAndMask = (customIndex & 0xFFFFFFu) | (mask << 24);
    instance.hitsAndFlags = hits & 0xFFFFFFu;
    instance.blas = blas;
    return instance;
}

#endif
