// The intersection of a ray with a sphere. It stays precise when the sphere is small and far, or huge and near
// (Haines et al., Ray Tracing Gems, chapter 7).
#ifndef RENDER_SPHERE_GLSL
#define RENDER_SPHERE_GLSL

#include "math.glsl"
#include "scene.glsl"

// Finds the first crossing within the ray's interval. The ray's direction has unit length.
bool intersectSphere(Sphere sphere, Ray ray, inout Hit hit) {
    vec3 offset = ray.origin - sphere.center;
    float middle = -dot(offset, ray.direction), radius2 = square(sphere.radius);
    vec3 closest = offset + ray.direction * middle;
    float halfChord2 = radius2 - dot(closest, closest);
    if (halfChord2 <= 0.0) return false;

    // The root nearer to zero comes from the product of the two, which avoids a cancellation.
    float halfChord = sqrt(halfChord2);
    float one = middle + (middle < 0.0 ? -halfChord : halfChord), other = (dot(offset, offset) - radius2) / one;
    hit.isFrontFace = min(one, other) > ray.tMin;
    hit.hitDistance = hit.isFrontFace ? min(one, other) : max(one, other);
    hit.uvBarycentrics = encodeDirection(closest + ray.direction * (hit.isFrontFace ? -halfChord : halfChord));
    return hit.hitDistance > ray.tMin && hit.hitDistance < ray.tMax;
}

#endif
