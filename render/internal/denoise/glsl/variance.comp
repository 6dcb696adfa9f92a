// Estimates the noise of each pixel. The variance of its samples overstates it, because they are stratified, and
// says little when they are few. The spread among like neighbours overstates it where the lighting has detail.
#version 460
#extension GL_GOOGLE_include_directive : require

#include "frame.glsl"

const int radius = 2;

void main() {
    ivec2 pixel = thisPixel();
    if (!isInside(pixel)) return;
    int i = indexOf(pixel);
    Guide guide = guideAt(i);
    vec4 centre = source[i];

    // The moments are of the difference from the centre, which keeps them precise.
    float weights = 0.0, squaredWeights = 0.0, squares = 0.0, sampleVariance = 0.0;
    vec3 sum = vec3(0.0);
    for (int y = -radius; y <= radius; y++) {
        for (int x = -radius; x <= radius; x++) {
            ivec2 neighbour = pixel + ivec2(x, y);
            int j = indexOf(neighbour);
            float weight = isInside(neighbour) ? exp(-guideDistance(guide, guideAt(j), length(vec2(x, y)))) : 0.0;
            vec4 other = source[j];
            vec3 difference = other.rgb - centre.rgb;
            weights += weight;
            squaredWeights += weight * weight;
            sum += weight * difference;
            squares += weight * mean(difference * difference);
            sampleVariance += weight * other.w;
        }
    }
    vec3 offset = sum / weights;
    float freedom = max(1.0 - squaredWeights / square(weights), 1e-3);
    float spread = max(squares / weights - mean(offset * offset), 0.0) / freedom;
    sampleVariance /= weights;

    float fromSamples = max(centre.w, sampleVariance) * min(spread / max(sampleVariance, 1e-30), 1.0);
    float fromNeighbours = max(spread, mean(offset * offset));
    float trustInSamples = 1.0 - 1.0 / square(max(float(stats[i].samples), 1.0));
    target[i] = vec4(centre.rgb, stats[i].samples >= 4u ? fromSamples : mix(fromNeighbours, fromSamples, trustInSamples));
}
