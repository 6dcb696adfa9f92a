// Textures and the environment map. Their texels lie in buffers and are filtered here. That needs no descriptor
// indexing, sets no limit on their size or number, and is several times as fast as lavapipe's own samplers.
#ifndef RENDER_TEXTURE_GLSL
#define RENDER_TEXTURE_GLSL

#include "scene.glsl"
#include "vkrt/srgb.glsl"

// The two columns or rows that a coordinate lies between, and the weight of the second.
struct Span {
    uint first;
    uint second;
    float weight;
};

Span spanAt(float coordinate, int size, uint wrap, bool nearest) {
    float mirrored = 1.0 - abs(1.0 - 2.0 * fract(0.5 * coordinate));
    float unit = wrap == wrapRepeat ? fract(coordinate) : wrap == wrapMirror ? mirrored : clamp(coordinate, 0.0, 1.0);
    float position = unit * float(size) - (nearest ? 0.0 : 0.5);
    int first = int(floor(position)), second = first + 1;
    if (wrap == wrapRepeat) {
        first = first < 0 ? size - 1 : first;
        second = second >= size ? 0 : second;
    }
    // The clamps also keep a coordinate that is NaN inside the buffer.
    return Span(uint(clamp(first, 0, size - 1)), uint(clamp(second, 0, size - 1)), nearest ? 0.0 : fract(position));
}

// The indices of the four texels, in the order of bilinear's arguments.
uvec4 texelIndices(Span x, Span y, int width) {
    return uvec2(x.first, x.second).xyxy + (uvec2(y.first, y.second) * uint(width)).xxyy;
}

vec4 bilinear(vec4 topLeft, vec4 topRight, vec4 bottomLeft, vec4 bottomRight, Span x, Span y) {
    return mix(mix(topLeft, topRight, x.weight), mix(bottomLeft, bottomRight, x.weight), y.weight);
}

uint uvSetOf(TextureMap map) { return map.sampling >> 6; }

vec4 sampleTexture(TextureMap map, vec2 st) {
    bool nearest = (map.sampling & 0x10u) != 0u, srgb = (map.sampling & 0x20u) != 0u;
    Span x = spanAt(st.x, map.size.x, map.sampling & 3u, nearest), y = spanAt(st.y, map.size.y, map.sampling >> 2 & 3u, nearest);
    uvec4 i = texelIndices(x, y, map.size.x);
    VkrtWords texels = VkrtWords(map.texels);
    vec4 a = unpackUnorm4x8(texels.at[i.x]), b = unpackUnorm4x8(texels.at[i.y]);
    vec4 c = unpackUnorm4x8(texels.at[i.z]), d = unpackUnorm4x8(texels.at[i.w]);
    if (srgb) {
        a.rgb = decodeSRGB(a.rgb);
        b.rgb = decodeSRGB(b.rgb);
        c.rgb = decodeSRGB(c.rgb);
        d.rgb = decodeSRGB(d.rgb);
    }
    return bilinear(a, b, c, d, x, y);
}

// A texel of the sky holds three floats of 21 bits, as packRadiance in Go writes them.
vec4 skyTexel(uint index) {
    uvec2 words = vkrtLoadPair(scene.skyTexels, index);
    uvec3 channels = uvec3(words & 0x1fffffu, words.x >> 21 | words.y >> 21 << 11);
    return vec4(uintBitsToFloat(channels << 10), 0.0);
}

vec3 sampleSkyMap(vec2 uv) {
    Span x = spanAt(uv.x, scene.skySize.x, wrapRepeat, false), y = spanAt(uv.y, scene.skySize.y, wrapClamp, false);
    uvec4 i = texelIndices(x, y, scene.skySize.x);
    return bilinear(skyTexel(i.x), skyTexel(i.y), skyTexel(i.z), skyTexel(i.w), x, y).rgb;
}

#endif
