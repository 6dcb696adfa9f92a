// Owen-scrambled Sobol points, a pair of dimensions at a time, each pair shuffled apart from the others
// (Burley 2020). A value depends on the seed, the pixel, the sample index and the dimension, and on nothing
// else: that is what makes a render repeatable and lets jobs share out the samples.
#ifndef RENDER_SAMPLER_GLSL
#define RENDER_SAMPLER_GLSL

struct Sampler {
    uint reversedIndex;
    uint key;
};

uint hash(uint x) {
    x = (x ^ (x >> 16)) * 0x7feb352du;
    x = (x ^ (x >> 15)) * 0x846ca68bu;
    return x ^ (x >> 16);
}

// A fraction is a uint that stands for a number from 0 to below 1.
const float wholeRange = 4294967296.0;
uint toFraction(float scaled) { return uint(min(scaled, wholeRange - 256.0)); }
float unitFloat(uint fraction) { return float(int(fraction >> 8)) * (1.0 / 16777216.0); }
vec2 unitFloat(uvec2 fractions) { return vec2(unitFloat(fractions.x), unitFloat(fractions.y)); }

// Each bit is flipped by a hash of the bits below it, which on a reversed fraction is an Owen scramble.
uint scramble(uint x, uint key) {
    x ^= x * 0x3d20adeau;
    x += key;
    x *= (key >> 16) | 1u;
    x ^= x * 0x05526c56u;
    return x ^ (x * 0x53a22864u);
}

// Multiplies by Pascal's triangle modulo 2, the generator of Sobol's second dimension.
uint pascal(uint x) {
    x ^= x >> 16;
    x ^= (x & 0xff00ff00u) >> 8;
    x ^= (x & 0xf0f0f0f0u) >> 4;
    x ^= (x & 0xccccccccu) >> 2;
    return x ^ ((x & 0xaaaaaaaau) >> 1);
}

// Stage 0 is the camera and stage n the nth bounce.
Sampler startSampler(uint seed, uvec2 pixel, uint index, uint stage) {
    return Sampler(bitfieldReverse(index), hash(hash(pixel.x | pixel.y << 16) ^ (seed + stage * 0x9e3779b9u)));
}

uint nextKey(inout Sampler s) {
    s.key += 0x632be5abu;
    return hash(s.key);
}

// Independent bits, for choices that gain nothing from stratification.
uint nextNoise(inout Sampler s) { return hash(nextKey(s) ^ s.reversedIndex); }

uvec2 nextFractions(inout Sampler s) {
    uint key = nextKey(s);
    uint index = bitfieldReverse(scramble(s.reversedIndex, key));
    return bitfieldReverse(uvec2(scramble(index, hash(key)), scramble(pascal(index), hash(~key))));
}

vec2 next2D(inout Sampler s) { return unitFloat(nextFractions(s)); }

#endif
