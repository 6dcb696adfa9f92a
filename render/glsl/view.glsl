// The camera, the options and the addresses of the film. layout.go declares the same structure.
#ifndef RENDER_VIEW_GLSL
#define RENDER_VIEW_GLSL

#include "math.glsl"
#include "memory.glsl"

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

#endif
