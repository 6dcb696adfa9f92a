// Multiplies the filtered lighting by the albedo again. Alpha is left as it was.
#version 460
#extension GL_GOOGLE_include_directive : require

#include "frame.glsl"

void main() {
    ivec2 pixel = thisPixel();
    if (!isInside(pixel)) return;
    int i = indexOf(pixel);
    // A pixel with no noise, such as one of the sky, comes back bit for bit.
    vec4 noisy = color[i];
    bool keep = source[i].w == 0.0 || noisy.a == 0.0 || stats[i].samples == 0u;
    target[i] = keep ? noisy : vec4(source[i].rgb * modulation(i), noisy.a);
}
