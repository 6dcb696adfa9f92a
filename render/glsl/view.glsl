// The camera, the options and the addresses of the film. layout.go declares the same structure.
#ifndef RENDER_VIEW_GLSL
#define RENDER_VIEW_GLSL

#include "math.glsl"
#include "vkrt/raycast/memory.glsl"

layout(binding = 1, std140) uniform View {
    vec3 eye;
    uint orthographic;
    vec3 right; // these three have unit length
    float halfWidth; // of the view, at distance 1 unless it is orthographic
    vec3 up;
    float halfHeight;
    vec3 forward;
    float lensRadius;
    uvec2 imageSize;
    float near;
    float far;
    float focusDistance;
    uint seed;
    uint bounces;
    uint transparent;
    float indirectLimit;
    uint firstRow;  // the row of the image at which the film starts
    uvec2 filmSize; // as wide as the image

    // Addresses of arrays with an element for each pixel of the film. film.go describes them.
    uvec2 color;
    uvec2 statistics;
    uvec2 albedo;
    uvec2 normal;
    uvec2 centers;
    uvec2 denoiserAlbedo;
    uvec2 denoiserNormal;
    uvec2 selection;

    uvec2 status;
    uvec2 runCounters;
} view;

// Returns the ray of a thin lens through a point of the image. It reaches from the near plane to the far one.
// A lensSample of zero is the middle of the lens.
Ray cameraRay(vec2 imagePoint, vec2 lensSample) {
    vec2 screen = imagePoint / vec2(view.imageSize) * 2.0 - 1.0;
    vec3 across = view.right * (screen.x * view.halfWidth) - view.up * (screen.y * view.halfHeight);
    vec3 origin = vec3(0.0), direction = view.forward;
    if (view.lensRadius > 0.0) {
        vec2 disc = onCircle(lensSample.y) * (sqrt(lensSample.x) * view.lensRadius);
        origin = view.right * disc.x + view.up * disc.y;
        direction -= origin / view.focusDistance;
    }
    if (view.orthographic != 0u) origin += across;
    else direction += across;
    float reach = min((view.far - view.near) * length(direction), farAway);
    return Ray(view.eye + (origin + direction * view.near), 0.0, normalize(direction), reach);
}

#endif
