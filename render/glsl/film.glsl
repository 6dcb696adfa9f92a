// The camera, which pixel an invocation works on, and the images that it adds to.
#ifndef RENDER_FILM_GLSL
#define RENDER_FILM_GLSL

#include "batch.glsl"
#include "math.glsl"

// Each pixel is the mean of its samples so far.
layout(binding = 4, rgba32f) uniform image2D film;        // radiance times coverage, and coverage
layout(binding = 5, rgba32f) uniform image2D albedoDepth; // depth and instance are those at the pixel's centre
layout(binding = 6, rgba32f) uniform image2D normalInstance;

layout(binding = 7, std140) uniform View {
    vec3 eye;
    uint orthographic;
    vec3 right; // these three have unit length
    float halfWidth; // of the view, at distance 1 unless it is orthographic
    vec3 up;
    float halfHeight;
    vec3 forward;
    float lensRadius;
    uvec2 size;
    float near;
    float far;
    float focusDistance;
    uint seed;
    uint bounces;
    uint transparent;
    float indirectLimit;
} view;

const uint tileSize = 8u;

uvec2 pixelOfLaunch() {
    uvec2 tiles = (view.size + tileSize - 1u) / tileSize;
    uint tile = (batch.firstTile + gl_LaunchIDEXT.x / tileSize) * batch.tileStride % (tiles.x * tiles.y);
    uint row = tile / tiles.x;
    return uvec2(tile - row * tiles.x, row) * tileSize + gl_LaunchIDEXT.xy % tileSize;
}

struct Ray {
    vec3 origin;
    vec3 direction;
};

// A thin lens. The origin is on the near plane.
Ray cameraRay(vec2 filmPoint, vec2 u) {
    vec2 screen = filmPoint / vec2(view.size) * 2.0 - 1.0;
    vec3 across = view.right * (screen.x * view.halfWidth) - view.up * (screen.y * view.halfHeight);
    vec2 disc = onCircle(u.y) * (sqrt(u.x) * view.lensRadius);
    vec3 lens = view.right * disc.x + view.up * disc.y;
    vec3 origin = lens, direction = view.forward - lens / view.focusDistance;
    if (view.orthographic != 0u) origin += across;
    else direction += across;
    return Ray(view.eye + (origin + direction * view.near), normalize(direction));
}

vec4 blendIn(vec4 mean, vec4 value) { return mean + (value - mean) * batch.weight; }

void addToFilm(uvec2 pixel, vec4 value) {
    imageStore(film, ivec2(pixel), blendIn(imageLoad(film, ivec2(pixel)), value));
}

void addToGuides(uvec2 pixel, vec3 albedo, vec3 normal, float depth, float instance) {
    vec4 a = imageLoad(albedoDepth, ivec2(pixel)), n = imageLoad(normalInstance, ivec2(pixel));
    bool centre = batch.weight == 0.0;
    if (!isFinite(albedo + normal)) albedo = normal = vec3(0.0);
    imageStore(albedoDepth, ivec2(pixel), vec4(blendIn(a, albedo.rgbb).rgb, centre ? depth : a.w));
    imageStore(normalInstance, ivec2(pixel), vec4(blendIn(n, normal.xyzz).xyz, centre ? instance : n.w));
}

#endif
