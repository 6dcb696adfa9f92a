package render

import (
	"math"
	"runtime"
)

// The first three are also in glsl/batch.glsl.
const (
	blockSide   = 8
	blockPixels = blockSide * blockSide
	laneCount   = 8

	// firstSubmission is a number of pixels that the slowest device samples quickly in the slowest scene.
	firstSubmission = 32 * blockPixels

	maxLaunchBlocks = 1 << 14
	maxLaunches     = 256 // in a submission
	// maxBlockStride keeps the stride times the blocks of a launch within 31 bits.
	maxBlockStride = 1<<31/maxLaunchBlocks - 1

	// longestRun is enough pixels to keep a run's lanes busy for nearly all of its time.
	longestRun = 4 * blockPixels
	// maxRuns is the most runs of a launch whose lanes take a second pixel.
	maxRuns = maxLaunchBlocks * blockPixels / (2 * laneCount)
)

// cursor is a place in the work: pass passes are finished, and so are the first block blocks of the next.
type cursor struct{ pass, block int }

// launch is some blocks of one pass.
type launch struct {
	cursor
	blocks int
}

// schedule cuts passes over an image into submissions. Each pixel gets its samples one at a time and
// in order, so where the cuts fall has no effect on the result.
type schedule struct {
	blocks int // in a pass
	next   cursor
}

func blocksIn(width, height int) int { return divideUp(width, blockSide) * divideUp(height, blockSide) }

// plan appends the launches of the next submission, which have at most budget blocks and stop at the start of
// the pass end. It returns the place after them. A submission of several passes ends on a whole one.
func (s *schedule) plan(launches []launch, end, budget int) ([]launch, cursor) {
	at := s.next
	for at.pass < end && budget > 0 && len(launches) < maxLaunches {
		if at.block == 0 && len(launches) > 0 && budget < s.blocks {
			break
		}
		n := min(s.blocks-at.block, budget, maxLaunchBlocks)
		launches = append(launches, launch{at, n})
		budget -= n
		at.block += n
		if at.block == s.blocks {
			at = cursor{pass: at.pass + 1}
		}
	}
	return launches, at
}

// blocksUntil counts the blocks from the next one to c.
func (s *schedule) blocksUntil(c cursor) int {
	return (c.pass-s.next.pass)*s.blocks + c.block - s.next.block
}

// passesDone counts the finished passes, and the fraction of the one under way.
func (s *schedule) passesDone() float64 {
	return float64(s.next.pass) + float64(s.next.block)/float64(max(s.blocks, 1))
}

// stride returns the step from one block of a pass to the next. The blocks are scattered over the image, so that the
// cost of one submission predicts the next, whether the model is at the top of the image or at the bottom.
// The step has no factor in common with the number of blocks, so it reaches them all.
func (s *schedule) stride() int {
	stride := max(min(int(float64(s.blocks)/math.Phi), maxBlockStride), 1)
	for greatestCommonDivisor(stride, s.blocks) != 1 {
		stride--
	}
	return stride
}

func greatestCommonDivisor(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// runLength returns how many pixels each laneCount threads of a launch share, which is at most longest.
// The runs are as long as still leaves several groups of threads for each core.
func runLength(pixels, longest int) int {
	const runsPerGroup, groupsPerCore = 8, 4
	length := longest
	for length > laneCount && pixels/length < runsPerGroup*groupsPerCore*runtime.NumCPU() {
		length /= 2
	}
	return length
}
