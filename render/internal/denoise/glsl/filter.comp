// One level of an edge-avoiding à-trous wavelet filter (Dammertz et al. 2010). A neighbour counts only as far as
// noise explains its difference (Schied et al. 2017), so the filter does less and less as an image converges.
#version 460
#extension GL_GOOGLE_include_directive : require

#include "frame.glsl"

// A difference whose square is this many times its variance has the weight 1/e. It falls as samples are added,
// because the pixels that need many are mostly highlights and glass, whose detail no guide shows.
float noiseTolerance(uint samples) { return clamp(30.0 * pow(float(max(samples, 1u)), -0.6), 1.5, 8.0); }

void main() {
    ivec2 pixel = thisPixel();
    if (!isInside(pixel)) return;
    int i = indexOf(pixel);
    Guide guide = guideAt(i);
    vec4 centre = source[i], sum = centre;
    float weights = 1.0, tolerance = noiseTolerance(stats[i].samples);
    for (int y = -1; y <= 1; y++) {
        for (int x = -1; x <= 1; x++) {
            if (x == 0 && y == 0) continue;
            ivec2 neighbour = pixel + ivec2(x, y) * pass.spacing;
            int j = indexOf(neighbour);
            vec4 other = source[j];
            vec3 difference = other.rgb - centre.rgb;
            // A noisy neighbour's variance counts only so far, or it would smear over a clean pixel such as the sky.
            float variance = centre.w + min(other.w, 8.0 * centre.w);
            float distance = mean(difference * difference) / (tolerance * variance + 1e-30);
            distance += guideDistance(guide, guideAt(j), length(vec2(x, y)) * float(pass.spacing));
            float weight = isInside(neighbour) ? exp(-min(distance, 80.0)) * (x * y == 0 ? 0.6 : 0.36) : 0.0;
            sum += vec4(other.rgb, other.w * weight) * weight;
            weights += weight;
        }
    }
    target[i] = vec4(sum.rgb / weights, min(sum.w / square(weights), centre.w));
}
