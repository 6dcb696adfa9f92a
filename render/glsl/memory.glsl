// Arrays of plain words, reached by their addresses.
#ifndef RENDER_MEMORY_GLSL
#define RENDER_MEMORY_GLSL

#extension GL_EXT_buffer_reference : require
#extension GL_EXT_buffer_reference_uvec2 : require

layout(buffer_reference, std430, buffer_reference_align = 4) buffer Words {
    uint at[];
};

// Lavapipe takes as long to load eight bytes as four, and a reference is the only scalar of eight that needs no device
// feature. So a pair of words is stored as a reference, which is never followed. The struct keeps glslang from asking
// for descriptor indexing.
layout(buffer_reference, buffer_reference_align = 8) buffer PairBits {
    uint unused;
};

struct Pair {
    PairBits bits;
};

layout(buffer_reference, std430, buffer_reference_align = 8) buffer Pairs {
    Pair at[];
};

uvec2 loadPair(uvec2 array, uint index) { return uvec2(Pairs(array).at[index].bits); }
void storePair(uvec2 array, uint index, uvec2 value) { Pairs(array).at[index].bits = PairBits(value); }

vec4 loadVec4(uvec2 array, uint index) {
    return uintBitsToFloat(uvec4(loadPair(array, 2u * index), loadPair(array, 2u * index + 1u)));
}

void storeVec4(uvec2 array, uint index, vec4 value) {
    storePair(array, 2u * index, floatBitsToUint(value.xy));
    storePair(array, 2u * index + 1u, floatBitsToUint(value.zw));
}

#endif
