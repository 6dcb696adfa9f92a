// The ray against the sphere of this primitive, in a way that stays precise when the sphere is small and
// far, or huge and near (Haines et al., Ray Tracing Gems, chapter 7). Directions have unit length.
#ifndef RENDER_SPHERE_GLSL
#define RENDER_SPHERE_GLSL

#include "math.glsl"
#include "scene.glsl"

const uint hitKindEntering = 0u;
const uint hitKindLeaving = 1u;

struct Chord {
    float middle;      // the distance along the ray to the point that is closest to the centre
    vec3 closest;      // that point, from the centre
    float halfLength2; // zero or less if the ray passes by
    float endProduct;  // of the distances to the two ends
};

Chord chordOfRay() {
    Sphere sphere = scene.spheres.at[scene.placements.at[gl_InstanceCustomIndexEXT].firstSphere + gl_PrimitiveID];
    vec3 offset = gl_ObjectRayOriginEXT - sphere.center;
    float middle = -dot(offset, gl_ObjectRayDirectionEXT), radius2 = square(sphere.radius);
    vec3 closest = offset + gl_ObjectRayDirectionEXT * middle;
    return Chord(middle, closest, radius2 - dot(closest, closest), dot(offset, offset) - radius2);
}

// Hit shaders find the point again because lavapipe 25.0 keeps the attributes of a hit that was refused.
Hit sphereHit(uint kind) {
    Chord chord = chordOfRay();
    float along = sqrt(max(chord.halfLength2, 0.0)) * (kind == hitKindLeaving ? 1.0 : -1.0);
    return Hit(gl_InstanceCustomIndexEXT, gl_PrimitiveID, encodeDirection(chord.closest + gl_ObjectRayDirectionEXT * along));
}

#endif
