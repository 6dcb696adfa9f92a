// The environment, and the sampling of directions towards it. skysampling.go builds the tables and explains them.
#ifndef RENDER_SKY_GLSL
#define RENDER_SKY_GLSL

#include "math.glsl"
#include "sampler.glsl"
#include "texture.glsl"

const uint skyRegionBits = 9u;
const uint normalBinSide = 16u;
const uint bothSidesBin = normalBinSide * normalBinSide;

// Returns the table of regions that suits a surface with this normal.
uint skyBinOf(vec3 normal) {
    uvec2 bin = uvec2(clamp((encodeDirection(normal * scene.skyToWorld) + 1.0) * 0.5 * float(normalBinSide), 0.0, float(normalBinSide - 1u)));
    return bin.y * normalBinSide + bin.x;
}

uint spreadBits(uint x) {
    x = (x | x << 8) & 0x00ff00ffu;
    x = (x | x << 4) & 0x0f0f0f0fu;
    x = (x | x << 2) & 0x33333333u;
    return (x | x << 1) & 0x55555555u;
}

uint evenBits(uint x) {
    x &= 0x55555555u;
    x = (x | x >> 1) & 0x33333333u;
    x = (x | x >> 2) & 0x0f0f0f0fu;
    x = (x | x >> 4) & 0x00ff00ffu;
    return (x | x >> 8) & 0xffffu;
}

uvec2 skyGrid() { return uvec2(2u, 1u) << scene.skyRowBits; }

// A region has two to this power of cells.
uint skyCellBits() { return 2u * scene.skyRowBits + 1u - skyRegionBits; }

// Tables of boundaries lie one after another, and each divides the range up to 2^31 into 2^bits intervals.
uint tableStart(uint table, uint bits) { return (table << bits) + table; }

float intervalProbability(Words boundaries, uint index) {
    return float(boundaries.at[index + 1u] - boundaries.at[index]) * exp2(-31.0);
}

// Returns the interval that a fraction lies in, where in it that is from 0 to 1, and the interval's probability.
uint sampleBoundaries(Words boundaries, uint table, uint bits, uint fraction, out float within, out float probability) {
    uint first = tableStart(table, bits), found = 0u, value = fraction >> 1, low = 0u, high = 1u << 31;
    for (uint step = 1u << bits >> 1; step != 0u; step >>= 1) {
        uint boundary = boundaries.at[first + found + step];
        bool isAbove = boundary <= value;
        found += isAbove ? step : 0u;
        low = isAbove ? boundary : low;
        high = isAbove ? high : boundary;
    }
    within = float(value - low) / float(high - low);
    probability = float(high - low) * exp2(-31.0);
    return found;
}

// Turns the probability of a cell into a density by solid angle. sine is that of the angle from the zenith.
float skyDensity(float probability, float sine) {
    return scene.skyShare * probability * float(skyGrid().x * skyGrid().y) / (2.0 * pi * pi * max(sine, 1e-6));
}

// Returns the radiance from a direction. If wantsPdf, pdf is the density with which a surface of this bin samples it.
// A uniform sky is never sampled: the BSDF alone does that better.
vec3 skyRadiance(vec3 direction, bool wantsPdf, uint bin, out float pdf) {
    pdf = 0.0;
    if (!hasEnvironmentMap || scene.skyShare == 0.0) return scene.skyColor;
    vec3 d = direction * scene.skyToWorld;
    vec2 uv = vec2(0.5 + atan(d.x, 1e-20 - d.z) / (2.0 * pi), atan(length(d.xz), d.y) / pi);
    if (wantsPdf) {
        uvec2 place = min(uvec2(max(uv, 0.0) * vec2(skyGrid())), skyGrid() - 1u);
        uint cell = spreadBits(place.x) | spreadBits(place.y) << 1, region = cell >> skyCellBits();
        float probability = intervalProbability(scene.skyRegionCdfs, tableStart(bin, skyRegionBits) + region) *
                            intervalProbability(scene.skyCellCdfs, cell + region);
        pdf = skyDensity(probability, length(d.xz));
    }
    return sampleSkyMap(uv);
}

// Draws a direction, and returns the radiance from there.
vec3 sampleSky(uint bin, uvec2 fractions, out vec3 direction, out float pdf) {
    vec2 within, probabilities;
    uint region = sampleBoundaries(scene.skyRegionCdfs, bin, skyRegionBits, fractions.y, within.y, probabilities.y);
    uint cell = region << skyCellBits() | sampleBoundaries(scene.skyCellCdfs, region, skyCellBits(), fractions.x, within.x, probabilities.x);
    vec2 uv = (vec2(evenBits(cell), evenBits(cell >> 1)) + within) / vec2(skyGrid());
    vec2 around = onCircle(uv.x);
    float sine = sin(pi * uv.y);
    pdf = skyDensity(probabilities.x * probabilities.y, sine);
    direction = normalize(scene.skyToWorld * vec3(sine * around.y, cos(pi * uv.y), -sine * around.x));
    return sampleSkyMap(uv);
}

#endif
