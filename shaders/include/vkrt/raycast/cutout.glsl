// The alpha test of a scene's cut-outs, on the table that raycast/cutout.go makes. Private to vkrt/raycast.glsl.
//
// The texels are in a buffer, so that the test needs no descriptor indexing and filters alike on every device.
#ifndef VKRT_RAYCAST_CUTOUT_GLSL
#define VKRT_RAYCAST_CUTOUT_GLSL

#include "vkrt/raycast/launch.glsl"
#include "vkrt/raycast/memory.glsl"

// For each world, xy is the address of two pairs for each instance: where its triangles start, and where their table does.
layout(set = 3, binding = 1, std140) uniform VkrtCutoutTables {
    uvec4 worlds[vkrtMaxWorlds];
} vkrtCutoutTables;

// The values of scene.Wrap.
const uint vkrtWrapClamp = 1u;
const uint vkrtWrapMirror = 2u;

// alphaMask in Go.
struct VkrtAlphaMask {
    uint firstWord; // of its texels, which are a byte each
    ivec2 size;
    uvec2 wrap;
    bool nearest;
    float cutoff;
};

VkrtAlphaMask vkrtLoadAlphaMask(VkrtWords table, uint at) {
    uint modes = table.at[at + 3u];
    return VkrtAlphaMask(table.at[at], ivec2(table.at[at + 1u], table.at[at + 2u]), uvec2(modes, modes >> 8) & 0xffu,
                         modes >> 16 != 0u, uintBitsToFloat(table.at[at + 4u]));
}

// The texel is from -1 to twice the size.
float vkrtTexelAlpha(VkrtWords table, VkrtAlphaMask mask, ivec2 texel) {
    ivec2 phase = (texel + 2 * mask.size) % (2 * mask.size);
    ivec2 wrapped = mix(phase % mask.size, min(phase, 2 * mask.size - 1 - phase), equal(mask.wrap, uvec2(vkrtWrapMirror)));
    wrapped = mix(wrapped, clamp(texel, ivec2(0), mask.size - 1), equal(mask.wrap, uvec2(vkrtWrapClamp)));
    uint index = uint(wrapped.y * mask.size.x + wrapped.x);
    return float(table.at[mask.firstWord + index / 4u] >> index % 4u * 8u & 0xffu);
}

float vkrtSampleAlpha(VkrtWords table, VkrtAlphaMask mask, vec2 uv) {
    uv = mix(2.0 * fract(0.5 * uv), clamp(uv, 0.0, 1.0), equal(mask.wrap, uvec2(vkrtWrapClamp)));
    vec2 position = uv * vec2(mask.size) - (mask.nearest ? 0.0 : 0.5);
    ivec2 texel = ivec2(floor(position));
    vec2 weight = mask.nearest ? vec2(0.0) : fract(position);
    vec2 left = vec2(vkrtTexelAlpha(table, mask, texel), vkrtTexelAlpha(table, mask, texel + ivec2(0, 1)));
    vec2 right = vec2(vkrtTexelAlpha(table, mask, texel + ivec2(1, 0)), vkrtTexelAlpha(table, mask, texel + 1));
    vec2 rows = left + (right - left) * weight.x;
    return (rows.x + (rows.y - rows.x) * weight.y) / 255.0;
}

// Whether a triangle has a hole at the hit.
bool vkrtIsCutOut(AccelStruct world, VkrtRawHit hit) {
    uvec2 addresses = vkrtCutoutTables.worlds[world.vkrtIndex].xy;
    uint pair = 2u * (hit.instance & vkrtInstanceIndexBits);
    // Each corner is a texture coordinate and an alpha. The link is the word at which the mask starts, or zero.
    VkrtItem triangle = vkrtLoadItem(vkrtLoadPair(addresses, pair), hit.primitive & ~vkrtFrontBit);
    if (triangle.link == 0u) {
        return false;
    }
    VkrtWords table = VkrtWords(vkrtLoadPair(addresses, pair + 1u));
    VkrtAlphaMask mask = vkrtLoadAlphaMask(table, triangle.link);
    vec3 a = uintBitsToFloat(triangle.a), b = uintBitsToFloat(triangle.b), c = uintBitsToFloat(triangle.c);
    vec3 atHit = a + hit.uv.x * (b - a) + hit.uv.y * (c - a);
    return atHit.z * vkrtSampleAlpha(table, mask, atHit.xy) < mask.cutoff;
}

#endif
