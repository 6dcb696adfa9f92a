// Which pixels a thread works on. A launch takes one sample in each pixel of some blocks. A block is 64 pixels:
// 8 by 8 of the film, or 64 entries of the selection.
//
// Each eight threads in a row share a run of the launch's pixels. On a GPU a run is one pixel for each. On a CPU the
// eight are the lanes of a vector, and the run is longer, so that a lane whose path has ended can start another.
#ifndef RENDER_BATCH_GLSL
#define RENDER_BATCH_GLSL

#include "features.glsl"
#include "film.glsl"

const uint blockSide = 8u;
const uint blockPixels = blockSide * blockSide;
const uint laneCount = 8u;
const uint noPixel = 0xffffffffu;

// batchBlock in Go.
layout(push_constant) uniform Batch {
    uint sampleIndex;    // in the sampler's sequence
    uint samplesBefore;  // in the film
    uint isCenterPass;   // the pass that finds the depth and the instance at each pixel's centre, and no light
    uint pixelCount;     // in this launch
    uint runLength;
    uint firstBlock;
    uint blockStride;    // scatters the launch over the pass, so that all launches cost about the same
    uint blockCount;     // in the whole pass
    uint selectedPixels; // the length of the selection, or zero to sample every pixel
} batch;

// Returns the pixel at an index of the launch, or noPixel in the part of a block that has none.
uint pixelOfLaunch(uint index) {
    uint block = (batch.firstBlock + index / blockPixels * batch.blockStride) % batch.blockCount, within = index % blockPixels;
    if (batch.selectedPixels != 0u) {
        uint entry = block * blockPixels + within;
        return entry < batch.selectedPixels ? Words(view.selection).at[entry] : noPixel;
    }
    uint blocksAcross = (view.filmSize.x + blockSide - 1u) / blockSide, row = block / blocksAcross;
    // Eight pixels that lie four by two are more alike than eight in a row.
    uvec2 inBlock = uvec2(within & 3u | within >> 2 & 4u, within >> 2 & 3u | within >> 3 & 4u);
    uvec2 place = uvec2(block - row * blocksAcross, row) * blockSide + inBlock;
    return all(lessThan(place, view.filmSize)) ? packPixel(place + uvec2(0u, view.firstRow)) : noPixel;
}

// Takes the next pixel of the thread's run, or returns noPixel once the run has no more.
uint takePixel(uint thread, bool isFirst) {
    uint run = thread / laneCount, inRun = thread % laneCount;
    for (;; isFirst = false) {
        if (!isFirst) {
            if (!refillsLanes || batch.runLength <= laneCount) return noPixel;
            inRun = laneCount + atomicAdd(Words(view.runCounters).at[run], 1u);
        }
        uint index = run * batch.runLength + inRun;
        if (inRun >= batch.runLength || index >= batch.pixelCount) return noPixel;
        uint pixel = pixelOfLaunch(index);
        if (pixel != noPixel) return pixel;
    }
}

#endif
