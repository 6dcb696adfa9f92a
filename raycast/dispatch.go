package raycast

import (
	"context"
	"fmt"

	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/vk"
)

// dispatch is a checked launch on its way to the device.
type dispatch struct {
	run
	kernel  *Kernel
	program *program
	worlds  [maxWorlds]*snapshot
	left    int // groups
}

func (k *Kernel) prepare(ctx context.Context, l *Launch, status vk.Address) (*dispatch, error) {
	size, err := l.size()
	if err != nil {
		return nil, err
	}
	if len(l.Worlds) > maxWorlds {
		return nil, errs.Limitf("worlds", len(l.Worlds), maxWorlds,
			"a launch of %d worlds, and the most is %d; tell instances apart by masks instead", len(l.Worlds), maxWorlds)
	}
	d := &dispatch{kernel: k, program: k.program, left: countGroups(size), run: run{
		params: launchParams{Size: size, Status: status}, indirect: l.Indirect, push: l.Push,
	}}
	if err := d.setWorlds(ctx, l.Worlds); err != nil {
		d.release()
		return nil, err
	}
	d.bind = d.program.bindings(l.Bind)
	return d, nil
}

// setWorlds takes the latest commit of each world, and picks the program that suits them.
func (d *dispatch) setWorlds(ctx context.Context, worlds []*World) (err error) {
	var features instanceFlags
	for i, w := range worlds {
		if w == nil {
			continue
		}
		d.worlds[i], err = w.acquire()
		if err == nil {
			err = d.program.canTraceSnapshot(d.worlds[i])
		}
		if err != nil {
			return fmt.Errorf("Launch.Worlds[%d]: %w", i, err)
		}
		features |= d.worlds[i].flags & sceneFeatures
	}
	if features != 0 {
		k := d.kernel
		d.program, err = k.specializations.get(ctx, programKey{features: features}, func() (*program, error) {
			return k.program.newProgram(*k.config, features)
		})
	}
	for i, s := range d.worlds {
		if s != nil && err == nil {
			err = d.program.setWorld(ctx, &d.run, i, s)
		}
	}
	return err
}

func (d *dispatch) release() {
	for _, s := range d.worlds {
		s.release()
	}
}

// recordNext records up to a number of threads, or all of an indirect launch.
func (d *dispatch) recordNext(cmd vk.Commands, threads int) error {
	if d.indirect.Buffer != nil {
		return d.kernel.recordIndirect(cmd, d.program, d.run)
	}
	d.params.FirstGroup += uint32(d.groups)
	d.groups = min(d.left, threads/groupSize)
	d.left -= d.groups
	return d.program.record(cmd, &d.run)
}

// submitAll keeps one submission waiting behind the one that runs.
func (d *dispatch) submitAll(ctx context.Context) error {
	pacer := newTimedPacer()
	var running vk.Submission
	for {
		runningThreads := d.groups * groupSize
		waiting, err := d.program.dev.Submit(ctx, func(cmd vk.Commands) error { return d.recordNext(cmd, pacer.Size()) })
		if err != nil {
			return err
		}
		if err := running.Wait(ctx); err != nil {
			return err
		}
		if d.left == 0 {
			return waiting.Wait(ctx)
		}
		if runningThreads > 0 {
			pacer.finished(runningThreads)
		}
		running = waiting
	}
}
