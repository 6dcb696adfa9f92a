package raycast

import (
	"cmp"
	"context"
	"fmt"

	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/vk"
)

// The first two are also in vkrt/raycast/launch.glsl.
const (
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
		return [3]uint32{}, fmt.Errorf("%w: a grid of %d×%d×%d has more than %d threads; split it",
			vk.ErrLimit, width, height, depth, maxThreads)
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

// dispatch is a checked launch on its way to the device.
type dispatch struct {
	run
	kernel *Kernel
	worlds [maxWorlds]*snapshot
	left   int // groups
}

func (k *Kernel) prepare(l *Launch, status vk.Address) (*dispatch, error) {
	size, err := l.size()
	if err != nil {
		return nil, err
	}
	if len(l.Worlds) > maxWorlds {
		return nil, fmt.Errorf("%w: a launch of %d worlds, and the most is %d; tell instances apart by masks instead",
			vk.ErrLimit, len(l.Worlds), maxWorlds)
	}
	d := &dispatch{kernel: k, left: countGroups(size), run: run{
		params: launchParams{Size: size, Status: status}, indirect: l.Indirect, bind: k.program.bindings(l.Bind), push: l.Push,
	}}
	for i, w := range l.Worlds {
		if w == nil {
			continue
		}
		if d.worlds[i], err = w.acquire(); err == nil {
			err = k.program.canTrace(w.target)
		}
		if err != nil {
			d.release()
			return nil, fmt.Errorf("Launch.Worlds[%d]: %w", i, err)
		}
		d.params.Worlds[i] = d.worlds[i].addresses()
	}
	return d, nil
}

func (d *dispatch) release() {
	for _, s := range d.worlds {
		s.release()
	}
}

// recordNext records up to a number of threads, or all of an indirect launch.
func (d *dispatch) recordNext(cmd vk.Commands, threads int) error {
	if d.indirect.Buffer != nil {
		return d.kernel.recordIndirect(cmd, d.run)
	}
	d.params.FirstGroup += uint32(d.groups)
	d.groups = min(d.left, threads/groupSize)
	d.left -= d.groups
	return d.kernel.program.record(cmd, &d.run)
}

// submitAll keeps one submission waiting behind the one that runs.
func (d *dispatch) submitAll(ctx context.Context) error {
	pace := newPace(maxDispatch)
	var running vk.Submission
	for {
		runningThreads := d.groups * groupSize
		waiting, err := d.kernel.program.dev.Submit(ctx, func(cmd vk.Commands) error { return d.recordNext(cmd, pace.size) })
		if err != nil {
			return err
		}
		if err := running.Wait(ctx); err != nil {
			return err
		}
		if d.left == 0 {
			return waiting.Wait(ctx)
		}
		if running = waiting; runningThreads > 0 {
			pace.finished(runningThreads)
		}
	}
}
