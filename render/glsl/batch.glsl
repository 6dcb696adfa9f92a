// A launch is a row of tiles, and takes one sample in each of their pixels.
#ifndef RENDER_BATCH_GLSL
#define RENDER_BATCH_GLSL

layout(push_constant) uniform Batch {
    uint sampleIndex;
    float weight; // of this sample in the mean; zero in the pass that finds depths and instances
    uint firstTile;
    uint tileStride; // scatters a part of a pass over the image, so that all parts cost about the same
} batch;

#endif
