// Turns pixels into the values that a blit to the swapchain must be given. Define SAMPLER first.
#include "vkrt/srgb.glsl"

layout(local_size_x = 8, local_size_y = 8) in;

layout(binding = 0) uniform SAMPLER source;
layout(binding = 1, rgba16f) uniform writeonly image2D converted;

layout(push_constant) uniform Conversion {
    bool isGrey;
    bool isEncoded;
    bool wantsEncoded;
} conversion;

void main() {
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(pixel, imageSize(converted)))) return;
    vec3 colour = vec3(texelFetch(source, pixel, 0).rgb);
    if (conversion.isGrey) colour = colour.rrr;
    colour = clamp(mix(colour, vec3(0.0), isnan(colour)), 0.0, 1.0);
    if (conversion.isEncoded != conversion.wantsEncoded) {
        colour = conversion.wantsEncoded ? encodeSRGB(colour) : decodeSRGB(colour);
    }
    imageStore(converted, pixel, vec4(colour, 1.0));
}
