// Lists the pixels inside a circle, and counts them into the width of the launch.
#version 460

layout(local_size_x = 8, local_size_y = 8) in;

layout(binding = 0) writeonly buffer Pixels { uvec2 pixels[]; };
layout(binding = 1) buffer Size { uint width, height, depth; } size;

void main() {
    vec2 centre = vec2(gl_NumWorkGroups.xy * gl_WorkGroupSize.xy) / 2.0;
    if (distance(vec2(gl_GlobalInvocationID.xy) + 0.5, centre) < 0.8 * centre.y) {
        pixels[atomicAdd(size.width, 1u)] = gl_GlobalInvocationID.xy;
    }
}
