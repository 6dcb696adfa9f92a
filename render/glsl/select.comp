// Lists the pixels that go on taking samples: those that are still noisy, or in the shadows mode those on an edge.
#version 460
#extension GL_GOOGLE_include_directive : require

#include "film.glsl"
#include "vkrt/srgb.glsl"
#include "vkrt/tonemap.glsl"

layout(local_size_x = 8, local_size_y = 8) in;

layout(constant_id = 0) const bool selectsEdges = false;

// selectBlock in Go.
layout(push_constant) uniform Select {
    float gain;
    uint tonemap;
    float noise;  // the level at which a pixel stops
    uint samples; // that a pixel has if it has not stopped
    uint firstRow;
} select;

const int noiseRadius = 2;
const float edgeContrast = 0.06;

uint clampedIndex(ivec2 place) {
    uvec2 inside = uvec2(clamp(place, ivec2(0), ivec2(view.filmSize) - 1));
    return inside.y * view.filmSize.x + inside.x;
}

vec3 displayed(vec3 radiance) { return encodeSRGB(tonemap(radiance * select.gain, select.tonemap)); }

vec3 displayedAt(ivec2 place) { return displayed(loadVec4(view.color, clampedIndex(place)).rgb); }

// Second differences find edges, and let smooth shading pass.
bool isOnEdge(ivec2 place) {
    vec3 twice = 2.0 * displayedAt(place);
    vec3 alongX = displayedAt(place - ivec2(1, 0)) + displayedAt(place + ivec2(1, 0));
    vec3 alongY = displayedAt(place - ivec2(0, 1)) + displayedAt(place + ivec2(0, 1));
    return largest(max(abs(alongX - twice), abs(alongY - twice))) > edgeContrast;
}

// Returns the mean brightness of a pixel, and the variances of that mean and of its coverage.
vec3 momentsAt(ivec2 place) {
    uint index = clampedIndex(place);
    vec4 color = loadVec4(view.color, index);
    Statistics statistics = loadStatistics(index);
    float n = max(float(statistics.samples), 2.0);
    return vec3(mean(color.rgb), statistics.squaredDeviations / (n * (n - 1.0)), color.a * (1.0 - color.a) / n);
}

// Returns the standard error of the brightness on the screen, or that of the alpha if it is larger.
float displayedError(vec3 moments) {
    float error = sqrt(moments.y);
    float spread = displayed(vec3(moments.x + error)).g - displayed(vec3(max(moments.x - error, 0.0))).g;
    return max(0.5 * spread, sqrt(max(moments.z, 0.0)));
}

// A few samples can all miss a rare bright path. So a pixel also goes on while its neighbours, taken together, are noisy.
bool isNoisy(ivec2 place) {
    if (loadStatistics(clampedIndex(place)).samples < select.samples) return false;
    vec3 own = momentsAt(place);
    if (displayedError(own) > select.noise) return true;
    vec2 variances = vec2(0.0);
    for (int y = -noiseRadius; y <= noiseRadius; y++) {
        for (int x = -noiseRadius; x <= noiseRadius; x++) variances += momentsAt(place + ivec2(x, y)).yz;
    }
    return displayedError(vec3(own.x, variances / square(float(2 * noiseRadius + 1)))) > select.noise;
}

void main() {
    uvec2 place = gl_GlobalInvocationID.xy + uvec2(0u, select.firstRow);
    if (any(greaterThanEqual(place, view.filmSize))) return;
    if (selectsEdges ? isOnEdge(ivec2(place)) : isNoisy(ivec2(place))) {
        uint entry = atomicAdd(Status(view.status).selectedPixels, 1u);
        Words(view.selection).at[entry] = packPixel(place + uvec2(0u, view.firstRow));
    }
}
