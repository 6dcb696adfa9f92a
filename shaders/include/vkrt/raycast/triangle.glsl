// A watertight ray-triangle test, after Woop, Benthin and Wald, "Watertight Ray/Triangle Intersection" (2013).
// Private to vkrt/raycast.glsl.
#ifndef VKRT_RAYCAST_TRIANGLE_GLSL
#define VKRT_RAYCAST_TRIANGLE_GLSL

#include "vkrt/raycast/memory.glsl"

// The space in which a ray starts at zero and runs along z.
struct VkrtRaySpace {
    vec3 origin;
    bool alongX, alongY; // which component of the direction is the largest
    vec2 shear;
    float speed;         // that component
};

// Rotates the axes so that the ray's main one comes last. A rotation keeps the winding.
vec3 vkrtRotateAxes(VkrtRaySpace space, vec3 v) {
    return mix(mix(v, v.zxy, bvec3(space.alongY)), v.yzx, bvec3(space.alongX));
}

VkrtRaySpace vkrtRaySpace(vec3 origin, vec3 direction) {
    vec3 size = abs(direction);
    VkrtRaySpace space;
    space.origin = origin;
    space.alongX = size.x > max(size.y, size.z);
    space.alongY = size.y > size.z;
    vec3 rotated = vkrtRotateAxes(space, direction);
    space.shear = rotated.xy / rotated.z;
    space.speed = rotated.z;
    return space;
}

// It is precise so that a vertex lands on the same point for every triangle that shares it.
vec3 vkrtProject(VkrtRaySpace space, uvec3 vertex) {
    precise vec3 p = vkrtRotateAxes(space, uintBitsToFloat(vertex) - space.origin);
    precise vec2 sheared = p.xy - space.shear * p.z;
    return vec3(sheared, p.z);
}

// It is precise so that swapping p and q gives exactly the opposite: a fused multiply-add would open cracks.
float vkrtEdge(vec3 p, vec3 q) {
    precise float area = p.y * q.x - p.x * q.y;
    return area;
}

// Returns the crossing of a triangle whose corners have these depths, and weights that are all of one sign.
VkrtCrossing vkrtCrossingAt(VkrtRaySpace space, vec3 depths, vec3 weights, bool positive) {
    precise vec2 uv = abs(weights.yz / (weights.x + weights.y + weights.z));
    // In this form t is exact for a triangle that is square to the main axis.
    precise float depth = depths.x + (uv.x * (depths.y - depths.x) + uv.y * (depths.z - depths.x));
    return VkrtCrossing(depth / space.speed, uv, positive == (space.speed > 0.0));
}

// Whether the values are neither all above zero nor all below it.
bool vkrtSpansZero(float a, float b, float c) {
    bool above = all(greaterThan(vec3(a, b, c), vec3(0.0))), below = all(lessThan(vec3(a, b, c), vec3(0.0)));
    return !any(bvec2(above, below));
}

// Tests the triangle of a leaf. Edges and corners count as inside. Leaving early changes only the speed.
bool vkrtCrossTriangle(VkrtRaySpace space, VkrtItem leaf, float tMin, float tMax, bool leavesEarly, out VkrtCrossing crossing) {
    vec3 a = vkrtProject(space, leaf.a), b = vkrtProject(space, leaf.b), c = vkrtProject(space, leaf.c);
    vec3 weights = vec3(vkrtEdge(b, c), vkrtEdge(c, a), vkrtEdge(a, b));
    bool negative = any(lessThan(weights, vec3(0.0))), positive = any(greaterThan(weights, vec3(0.0)));
    if (all(bvec2(leavesEarly, negative == positive))) {
        return false;
    }
    crossing = vkrtCrossingAt(space, vec3(a.z, b.z, c.z), weights, positive);
    // Seen edge-on, a triangle beside the ray can have weights that round to zero.
    bool beside = !all(bvec2(vkrtSpansZero(a.x, b.x, c.x), vkrtSpansZero(a.y, b.y, c.y)));
    return all(bvec4(leavesEarly || negative != positive, crossing.t > tMin, crossing.t < tMax, !beside));
}

#endif
