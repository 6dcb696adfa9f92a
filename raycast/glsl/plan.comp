#version 460
#extension GL_GOOGLE_include_directive : require

// Turns the grid of an indirect launch, in threads, into the size that the driver wants.

#include "vkrt/raycast/grid.glsl"

layout(local_size_x = 1) in;

layout(buffer_reference, std430, buffer_reference_align = 4) buffer Size {
    uint x, y, z;
};

// planParams in Go.
layout(push_constant) uniform Params {
    uvec2 grid;
    uvec2 kernelParams; // VkrtLaunch, which starts with the grid
    uvec2 launch;
    uvec2 status;
    uint maxGroups;
    uint groupWidth; // what a group adds to the launch's width
} params;

void store(uvec2 address, uvec3 size) {
    Size to = Size(address);
    to.x = size.x;
    to.y = size.y;
    to.z = size.z;
}

void main() {
    Size from = Size(params.grid);
    uvec3 grid = uvec3(from.x, from.y, from.z);
    // Floats cannot overflow here, and are exact up to the limit.
    vec3 counts = vec3(vkrtGroupCounts(min(grid, 1u << 31)));
    float total = counts.x * counts.y * counts.z;
    bool tooLarge = total > float(params.maxGroups);
    if (tooLarge) {
        VkrtStatus(params.status).gridTooLarge = uint(min(total, 4e9));
    }
    uint groups = tooLarge ? 0u : uint(total);
    store(params.kernelParams, grid);
    store(params.launch, uvec3(min(groups, vkrtRowGroups) * params.groupWidth, (groups + vkrtRowGroups - 1u) / vkrtRowGroups, 1u));
}
