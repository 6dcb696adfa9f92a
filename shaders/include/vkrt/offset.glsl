// Start points for rays that leave a surface.
#ifndef VKRT_OFFSET_GLSL
#define VKRT_OFFSET_GLSL

// Moves a point on a surface just clear of it, so that a ray from there with
// tMin 0 does not hit the same surface again. The normal is the unit geometric
// normal, not the shading one, on the side to which the ray leaves.
//
// Rounding error grows with a coordinate's magnitude, so the step does too: 128
// to 256 units in the last place of the coordinates that the normal points
// along. Near zero, where the error comes from the vertices, it has a floor.
// Compute the point from barycentrics: origin + t * direction is less exact.
vec3 offsetOrigin(vec3 point, vec3 normal) {
    const float relativeStep = 1.0 / 65536.0;
    const float leastMagnitude = 1.0;
    float magnitude = max(dot(abs(point), abs(normal)), leastMagnitude);
    return point + normal * (magnitude * relativeStep);
}

// The same for a normal on either side: moves the point to the side that
// direction leaves by, as both reflection and refraction need.
vec3 offsetOrigin(vec3 point, vec3 normal, vec3 direction) {
    return offsetOrigin(point, dot(normal, direction) < 0.0 ? -normal : normal);
}

#endif
