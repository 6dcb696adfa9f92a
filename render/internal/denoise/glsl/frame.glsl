// What every pass of the denoiser shares. Each buffer has one element for each pixel, row by row.
#ifndef DENOISE_FRAME_GLSL
#define DENOISE_FRAME_GLSL

layout(local_size_x = 8, local_size_y = 8) in;

struct Stats {
    float m2;
    uint samples;
};

layout(binding = 0) readonly buffer Color { vec4 color[]; };
layout(binding = 1) readonly buffer Albedo { vec4 albedoDepth[]; };
layout(binding = 2) readonly buffer Normal { vec4 normal[]; };
layout(binding = 3) readonly buffer Statistics { Stats stats[]; };
layout(binding = 4) buffer Guides { uvec4 guides[]; };
// A pass reads lighting from source and writes it to target: colour over albedo in rgb, and its variance in w.
layout(binding = 5) readonly buffer Source { vec4 source[]; };
layout(binding = 6) writeonly buffer Target { vec4 target[]; };

layout(push_constant) uniform Pass {
    ivec2 size;
    int firstRow;
    int spacing; // between the taps of the filter, in pixels
} pass;

// Squares of lighting up to this fit a float with room for sums.
const float brightestLighting = 1e15;

ivec2 thisPixel() { return ivec2(gl_GlobalInvocationID.xy) + ivec2(0, pass.firstRow); }
bool isInside(ivec2 pixel) { return all(lessThan(uvec2(pixel), uvec2(pass.size))); }

// A pixel outside the image stands for the nearest one inside.
int indexOf(ivec2 pixel) {
    pixel = clamp(pixel, ivec2(0), pass.size - 1);
    return pixel.y * pass.size.x + pixel.x;
}

float square(float x) { return x * x; }
float mean(vec3 v) { return (v.x + v.y + v.z) * (1.0 / 3.0); }

// Colour is divided by this before it is filtered and multiplied after, which keeps textures and outlines sharp.
// The added part stands for the highlights that even a black surface has.
vec3 modulation(int i) { return albedoDepth[i].rgb + max(0.15 * color[i].a, 1e-4); }

vec3 noisyLighting(int i) { return min(color[i].rgb / modulation(i), brightestLighting); }

// What a pixel shows, apart from its lighting.
struct Guide {
    vec3 normal;
    vec4 albedoAlpha;
    float logDepth;
    float slope; // the change in logDepth from one pixel to the next on this surface
};

uvec4 packGuide(Guide g) {
    return uvec4(packSnorm4x8(vec4(g.normal, 0.0)), packUnorm4x8(g.albedoAlpha), floatBitsToUint(vec2(g.logDepth, g.slope)));
}

Guide guideAt(int i) {
    uvec4 bits = guides[i];
    return Guide(unpackSnorm4x8(bits.x).xyz, unpackUnorm4x8(bits.y), uintBitsToFloat(bits.z), uintBitsToFloat(bits.w));
}

// How unlike two surfaces are that lie some pixels apart. A neighbour's weight is exp(-distance).
float guideDistance(Guide a, Guide b, float pixelsApart) {
    const float normalTolerance = 0.3, albedoTolerance = 0.15, depthTolerance = 0.01;
    vec3 turn = (a.normal - b.normal) / normalTolerance;
    vec4 tint = (a.albedoAlpha - b.albedoAlpha) / albedoTolerance;
    float gap = (a.logDepth - b.logDepth) / (2.0 * a.slope * pixelsApart + depthTolerance);
    return dot(turn, turn) + dot(tint, tint) + gap * gap;
}

#endif
