package raycast

import (
	"cmp"
	"fmt"

	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/vk"
)

const (
	// groupSize and maxWorlds are vkrtGroupSize and vkrtMaxWorlds in GLSL.
	groupSize = 64
	maxWorlds = 4
	// maxThreads keeps globalThreadIndex unique, and the number of groups within 32 bits.
	maxThreads = 1<<31 - 1
	// maxDispatch is the most threads in one dispatch whose size the host knows.
	maxDispatch = 1 << 20
)

// Launch describes one run of a kernel.
type Launch struct {
	// Worlds are what GetAccelStruct(0) to GetAccelStruct(3) return; every ray misses a nil or absent one.
	// Pipeline and Query can trace each other's worlds, but Compute only its own.
	Worlds []*World
	// Width, Height and Depth are the size of the grid in threads, which need not be a multiple of anything.
	// Height and Depth default to 1.
	Width, Height, Depth int
	// Indirect takes the size from three uint32 in a buffer instead, when the launch runs. They count threads too.
	// Such a grid cannot be split, and may fill up to 2²⁰ groups: 8×8 tiles, or runs of 64 if its height is 1.
	Indirect pipeline.Indirect
	// Bind and Push give the kernel its own resources and push constants, as in [pipeline.Launch].
	Bind pipeline.Bindings
	Push any
}

// size returns the size of a direct launch.
func (l *Launch) size() ([3]uint32, error) {
	width, height, depth := l.Width, cmp.Or(l.Height, 1), cmp.Or(l.Depth, 1)
	switch {
	case l.Indirect.Buffer != nil && l.Width|l.Height|l.Depth != 0:
		return [3]uint32{}, fmt.Errorf("%w: the launch has both a size and Indirect; set one", vk.ErrInvalid)
	case l.Indirect.Buffer != nil:
		return [3]uint32{}, nil
	case min(width, height, depth) <= 0:
		return [3]uint32{}, fmt.Errorf("%w: a grid of %d×%d×%d threads; set Width, or Indirect", vk.ErrInvalid, width, height, depth)
	case width > maxThreads/height/depth:
		threads := uint64(min(float64(width)*float64(height)*float64(depth), 1<<63))
		return [3]uint32{}, errs.Limitf("threads", threads, maxThreads, "a grid of %d×%d×%d has more than %d threads; split it",
			width, height, depth, maxThreads)
	}
	return [3]uint32{uint32(width), uint32(height), uint32(depth)}, nil
}

// countGroups is the product of vkrtGroupCounts.
func countGroups(size [3]uint32) int {
	if size[1] == 1 {
		return int((size[0] + groupSize - 1) / groupSize * size[2])
	}
	return int((size[0] + 7) / 8 * ((size[1] + 7) / 8) * size[2])
}
