#extension GL_EXT_ray_tracing : require

layout(binding = 0) uniform accelerationStructureEXT world;

struct Payload {
    vec3 colour;
    uint depth;  // 1 for a ray from the camera
};
