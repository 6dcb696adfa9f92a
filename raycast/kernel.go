package raycast

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"sync"

	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

// KernelConfig describes a kernel.
type KernelConfig struct {
	// Shaders holds the kernel's modules, from [CompileKernel] or, if they were precompiled, from [shaders.Load].
	Shaders *shaders.Library
	// Name is the path of the kernel's source without its extension, such as "ao". Leading folders may be left out.
	Name string
	// Backend is by default the best that both the device and the kernel have.
	Backend Backend
	// Constants, MaxArrayLen and CacheDir are as in [pipeline.Config]. Constant IDs from 1000 on are taken.
	Constants   pipeline.Constants
	MaxArrayLen int
	CacheDir    string
	// SkipAcceptHit and SkipIntersectBox leave those callbacks out of a kernel that has them, so that it pays nothing
	// for them. Every instance is then opaque, or no world may have a mesh from [NewBoxMesh].
	SkipAcceptHit, SkipIntersectBox bool
}

// Kernel is a shader that includes "vkrt/raycast.glsl", ready to run on one back end. It is safe for concurrent use.
type Kernel struct {
	// program traces worlds with no spheres or cut-outs, and specializations has the programs for the others.
	program         *program
	specializations *programCache
	config          *KernelConfig
	// recorded is the status of all recorded dispatches.
	recorded *vk.Buffer[status]

	mu      sync.Mutex
	closed  bool
	planner *planner // made by the first indirect launch
}

// NewKernel makes a kernel's pipeline.
func NewKernel(dev *vk.Device, config KernelConfig) (*Kernel, error) {
	t, err := kernelTarget(dev, config)
	if err != nil {
		return nil, fmt.Errorf("kernel %q: %w", config.Name, err)
	}
	return t.newKernel(config)
}

func kernelTarget(dev *vk.Device, config KernelConfig) (target, error) {
	var missing error
	has := map[Backend]bool{}
	for _, backend := range []Backend{Pipeline, Query, Compute} {
		switch _, err := config.Shaders.Find(backend.moduleName(config.Name)); {
		case err == nil:
			has[backend] = true
		case errors.Is(err, shaders.ErrNotFound):
			missing = err
		default:
			return target{}, err
		}
	}
	if len(has) == 0 {
		return target{}, fmt.Errorf("no back end has a module; Name is the source's path without its extension: %w", missing)
	}
	return newTarget(dev, config.Backend, func(b Backend) bool { return has[b] })
}

func (t target) newKernel(config KernelConfig) (_ *Kernel, err error) {
	config.Constants = maps.Clone(config.Constants)
	k := &Kernel{config: &config, specializations: new(programCache)}
	k.program, err = t.newProgram(config, 0)
	if err == nil {
		k.recorded, err = newStatus(t.dev)
	}
	if err != nil {
		k.program.close()
		return nil, k.wrap(err)
	}
	return k, nil
}

func (k *Kernel) wrap(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("kernel %q: %w", k.config.Name, err)
}

// Backend returns the back end in use, which is never [Auto] for a kernel that NewKernel made.
func (k *Kernel) Backend() Backend {
	if k == nil || k.program == nil {
		return Auto
	}
	return k.program.backend
}

func (k *Kernel) usable() error {
	if k == nil || k.program == nil {
		return fmt.Errorf("%w: a nil or zero Kernel; make one with NewKernel", vk.ErrInvalid)
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.closed {
		return k.wrap(vk.ErrClosed)
	}
	return nil
}

// Dispatch runs the kernel once for each thread of a grid, and waits for it. A large grid takes several short
// submissions. If ctx ends, the rest are not made.
func (k *Kernel) Dispatch(ctx context.Context, launch Launch) error {
	if err := errors.Join(checkContext(ctx), k.usable()); err != nil {
		return err
	}
	status, err := newStatus(k.program.dev)
	if err != nil {
		return k.wrap(err)
	}
	defer status.Close()
	d, err := k.prepare(ctx, &launch, status.Address())
	if err != nil {
		return k.wrap(err)
	}
	defer d.release()
	if err := d.submitAll(ctx); err != nil {
		return k.wrap(err)
	}
	return k.wrap(status.Access(statusError))
}

// RecordDispatch is the recorded form of [Kernel.Dispatch]. It uses each world as it is now. A large grid becomes
// several dispatches, but the caller decides how long the submission takes. See [Kernel.Err].
func (k *Kernel) RecordDispatch(cmd vk.Commands, launch Launch) error {
	if err := k.usable(); err != nil {
		return err
	}
	d, err := k.prepare(context.Background(), &launch, k.recorded.Address())
	if err != nil {
		return k.wrap(err)
	}
	defer d.release()
	for {
		if err := d.recordNext(cmd, maxDispatch); err != nil || d.left == 0 {
			return k.wrap(err)
		}
	}
}

// Err reports what only the device could find wrong with the recorded dispatches that have finished:
// [ErrLoopLimit], or [vk.ErrLimit] for an indirect grid that was too large. Once it has an error, it keeps it.
func (k *Kernel) Err() error {
	if err := k.usable(); err != nil {
		return err
	}
	return k.wrap(k.recorded.Access(statusError))
}

// Close frees the kernel once the GPU has finished with it.
func (k *Kernel) Close() {
	if k == nil || k.program == nil {
		return
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	k.closed = true
	k.program.close()
	k.specializations.close()
	k.recorded.Close()
	k.planner.close()
}
