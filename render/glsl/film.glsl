// The buffers in which samples gather. Each pixel holds the mean of its samples so far.
// A pixel is passed around as its place in the image, with x in the low 16 bits and y above them.
#ifndef RENDER_FILM_GLSL
#define RENDER_FILM_GLSL

#include "view.glsl"

// filmStatus in Go.
layout(buffer_reference, std430, buffer_reference_align = 4) buffer Status {
    uint loopsWereCut;
    uint selectedPixels;
};

struct Statistics {
    float squaredDeviations; // of the samples' brightness from its mean, summed
    uint samples;
};

uint packPixel(uvec2 place) { return place.x | place.y << 16; }
uvec2 unpackPixel(uint pixel) { return uvec2(pixel & 0xffffu, pixel >> 16); }
uint filmIndex(uint pixel) { return ((pixel >> 16) - view.firstRow) * view.filmSize.x + (pixel & 0xffffu); }

Statistics loadStatistics(uint index) {
    uvec2 words = loadPair(view.statistics, index);
    return Statistics(uintBitsToFloat(words.x), words.y);
}

// Adds a sample to a pixel that should have samplesBefore of them. A pixel that has more is left as it is,
// so that a launch can be made again.
void addToFilm(uint pixel, uint samplesBefore, vec4 value) {
    uint index = filmIndex(pixel);
    Statistics statistics = loadStatistics(index);
    if (statistics.samples > samplesBefore) return;
    vec4 color = loadVec4(view.color, index), deviation = value - color;
    float weight = 1.0 / float(samplesBefore + 1u);
    storeVec4(view.color, index, color + deviation * weight);
    // This is Welford's update. The limit keeps the sum finite.
    float squared = square(min(abs(mean(deviation.rgb)), 1e15)) * (1.0 - weight);
    storePair(view.statistics, index, uvec2(floatBitsToUint(statistics.squaredDeviations + squared), samplesBefore + 1u));
}

// What a path saw of a surface, besides its light.
struct Guide {
    vec3 albedo;
    float depth;
    vec3 normal;
};

// Does for a pair of guide buffers what addToFilm does for the colour. The w of a normal counts its samples.
void addToGuides(uvec2 albedos, uvec2 normals, uint pixel, uint samplesBefore, Guide guide) {
    uint index = filmIndex(pixel);
    vec4 albedo = loadVec4(albedos, index), normal = loadVec4(normals, index);
    if (normal.w > float(samplesBefore)) return;
    if (!isFinite(guide.albedo + guide.normal + guide.depth)) guide = Guide(vec3(0.0), 0.0, vec3(0.0));
    float samples = normal.w + 1.0, weight = 1.0 / samples;
    storeVec4(albedos, index, albedo + (vec4(guide.albedo, guide.depth) - albedo) * weight);
    storeVec4(normals, index, vec4(normal.xyz + (guide.normal - normal.xyz) * weight, samples));
}

// Stores what lies at the centre of a pixel. The index is one more than the scene's, so that zero means nothing.
void storeCenter(uint pixel, float depth, uint sceneIndex) {
    storePair(view.centers, filmIndex(pixel), uvec2(floatBitsToUint(depth), sceneIndex + 1u));
}

#endif
