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

// The four texels around a point, and their weights in a bilinear filter.
struct Footprint {
    uvec4 indices;
    vec4 weights;
};

Footprint footprintOf(Span x, Span y, int width) {
    return Footprint(uvec2(x.first, x.second).xyxy + (uvec2(y.first, y.second) * uint(width)).xxyy,
                     vec2(1.0 - x.weight, x.weight).xyxy * vec2(1.0 - y.weight, y.weight).xxyy);
}

uint uvSetOf(TextureMap map) { return map.sampling >> 6; }

// It filters one channel at a time, which takes the fewest registers.
float filterChannel(uvec4 texels, vec4 weights, int channel, bool srgb) {
    vec4 values = vec4(ivec4(texels >> 8 * channel & 0xffu)) * (1.0 / 255.0);
    if (srgb) values = vec4(decodeSRGB(values.xyz), decodeSRGB(values.www).x);
    return values.x + dot(values.yzw - values.x, weights.yzw); // exact where the four are equal
}

vec4 sampleTexture(TextureMap map, vec2 st) {
    bool nearest = (map.sampling & 0x10u) != 0u, srgb = (map.sampling & 0x20u) != 0u;
    Span x = spanAt(st.x, map.size.x, map.sampling & 3u, nearest), y = spanAt(st.y, map.size.y, map.sampling >> 2 & 3u, nearest);
    Footprint f = footprintOf(x, y, map.size.x);
    Words words = Words(map.texels);
    uvec4 texels = uvec4(words.at[f.indices.x], words.at[f.indices.y], words.at[f.indices.z], words.at[f.indices.w]);
    return vec4(filterChannel(texels, f.weights, 0, srgb), filterChannel(texels, f.weights, 1, srgb),
                filterChannel(texels, f.weights, 2, srgb), filterChannel(texels, f.weights, 3, false));
}

// A texel of the sky holds three floats of 21 bits, as packRadiance in Go writes them.
vec3 skyTexel(uint index) {
    uvec2 words = loadPair(scene.skyTexels, index);
    uvec3 channels = uvec3(words & 0x1fffffu, words.x >> 21 | words.y >> 21 << 11);
    return uintBitsToFloat(channels << 10);
}

vec3 sampleSkyMap(vec2 uv) {
    Span x = spanAt(uv.x, scene.skySize.x, wrapRepeat, false), y = spanAt(uv.y, scene.skySize.y, wrapClamp, false);
    Footprint f = footprintOf(x, y, scene.skySize.x);
    return mat4x3(skyTexel(f.indices.x), skyTexel(f.indices.y), skyTexel(f.indices.z), skyTexel(f.indices.w)) * f.weights;
}

#endif
