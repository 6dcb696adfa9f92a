//go:build cgo

package window

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/go-gl/glfw/v3.3/glfw"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

const (
	// A compositor may keep the images of a hidden window for good, so a frame waits only this long for one.
	acquireTimeout = 500 * time.Millisecond
	acquirePoll    = 20 * time.Millisecond
	// mostAttempts bounds the swapchains that one frame goes through while the window is being resized.
	mostAttempts = 3
)

// errSkip discards a recording for which there is no image to draw to.
var errSkip = errors.New("no swapchain image")

// presenter keeps a swapchain that suits its window, and takes frames through it.
type presenter struct {
	dev     *vk.Device
	surface surface
	vsync   bool

	chain *swapchain // nil until the first frame, and after a failure to make one
	size  raw.Extent2D
	stale bool

	frames [framesInFlight]gpu.Submission
	frame  int
	// isHeld says that image index is acquired, and that no submission has yet waited for that.
	// After a failure it is kept for the next frame.
	isHeld bool
	index  uint32
}

func newPresenter(dev *vk.Device, native *glfw.Window, vsync bool) (*presenter, error) {
	core := (*gpu.Device)(dev)
	if err := core.Enter(); err != nil {
		return nil, err
	}
	defer core.Leave()
	s, err := newSurface(core, native)
	return &presenter{dev: dev, surface: s, vsync: vsync}, err
}

func (p *presenter) show(ctx context.Context, image *vk.Image, convert *converter, size raw.Extent2D) error {
	core := (*gpu.Device)(p.dev)
	if err := core.Enter(); err != nil {
		return err
	}
	defer core.Leave()
	if err := objectOf(image).UsableOn(core); err != nil || size.Width == 0 {
		return err
	}
	for range mostAttempts {
		if p.chain == nil || p.stale || p.size != size {
			if err := p.rebuild(size); err != nil || p.chain == nil {
				return err
			}
		}
		shown, err := p.draw(ctx, image, convert)
		if err != nil || shown || !p.stale {
			return err
		}
	}
	return nil
}

func objectOf(image *vk.Image) *gpu.Object {
	if core := gpu.BindingOf(image).Image; core != nil {
		return core.Object
	}
	return nil
}

func (p *presenter) rebuild(size raw.Extent2D) error {
	info, format, err := p.surface.describe(size, p.vsync)
	if err != nil {
		return err
	}
	if err := p.waitForHeld(); err != nil {
		return err
	}
	// Nothing signals the end of a presentation, so the queue must be idle before its semaphore is destroyed.
	if err := p.surface.dev.WaitIdle(); err != nil {
		return err
	}
	if old := p.chain; old != nil {
		info.OldSwapchain, p.chain = old.handle, nil // it is retired even if its successor fails
		defer old.Close()
	}
	p.size, p.stale = size, false
	if info.ImageExtent.Width == 0 || info.ImageExtent.Height == 0 {
		return nil
	}
	p.chain, err = newSwapchain(p.surface.dev, &info, format)
	if errors.Is(err, raw.ErrorOutOfDateKHR) { // resized again since it was described
		return nil
	}
	return err
}

// waitForHeld waits for the semaphore of an image that will not be drawn, so that it can be destroyed.
func (p *presenter) waitForHeld() error {
	if !p.isHeld {
		return nil
	}
	_, err := p.surface.dev.SubmitUncounted(func(cmd gpu.Commands) error {
		return vk.Commands(cmd).WaitFor(p.chain.acquired[p.frame], 0)
	})
	p.isHeld, p.stale = err != nil, true
	return err
}

// releaseHeld prepares for the device to close. It ignores a failure, since the device closes in any case.
func (p *presenter) releaseHeld() {
	if p != nil {
		_ = p.waitForHeld()
	}
}

func (p *presenter) draw(ctx context.Context, image *vk.Image, convert *converter) (shown bool, err error) {
	if err := cmp.Or(gpu.CheckContext(ctx), p.frames[p.frame].Wait(ctx)); err != nil {
		return false, err
	}
	// The wait above paces the blits. If they also counted as submissions in flight, each frame would take two
	// places, and the next could not be recorded while this one is traced.
	submission, err := p.surface.dev.SubmitUncounted(func(cmd gpu.Commands) error {
		source, err := convert.record(vk.Commands(cmd), image, p.chain.format.isSRGB)
		if err != nil {
			return err
		}
		r, err := cmd.Enter()
		if err != nil {
			return err
		}
		defer r.Leave()
		if err := p.acquire(ctx); err != nil {
			return err
		}
		return cmp.Or(r.WaitFor(p.chain.acquired[p.frame], 0, raw.PipelineStageTransferBit), r.Signal(p.chain.drawn[p.index], 0),
			p.chain.recordBlit(r, p.index, gpu.BindingOf(source).Image))
	})
	if errors.Is(err, errSkip) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	p.frames[p.frame], p.frame, p.isHeld = submission, (p.frame+1)%framesInFlight, false
	return p.present()
}

func (p *presenter) acquire(ctx context.Context) error {
	dev := p.surface.dev
	for waited := time.Duration(0); !p.isHeld; waited += acquirePoll {
		if err := ctx.Err(); err != nil {
			return err
		}
		result := dev.VK().AcquireNextImageKHR(dev.Handle(), p.chain.handle, uint64(acquirePoll), p.chain.acquired[p.frame], 0, &p.index)
		p.isHeld = result == raw.Success || result == raw.SuboptimalKHR
		p.stale = p.stale || result == raw.SuboptimalKHR || result == raw.ErrorOutOfDateKHR
		if result == raw.ErrorOutOfDateKHR || !p.isHeld && waited >= acquireTimeout {
			return errSkip
		}
		if err := dev.Check("vkAcquireNextImageKHR", result); err != nil {
			return err
		}
	}
	return nil
}

func (p *presenter) present() (shown bool, err error) {
	dev := p.surface.dev
	dev.QueueLock().Lock()
	result := dev.VK().QueuePresentKHR(dev.Handles().Queue, &raw.PresentInfoKHR{
		SType: raw.StructureTypePresentInfoKHR, WaitSemaphoreCount: 1, PWaitSemaphores: &p.chain.drawn[p.index],
		SwapchainCount: 1, PSwapchains: &p.chain.handle, PImageIndices: &p.index,
	})
	dev.QueueLock().Unlock()
	p.stale = p.stale || result != raw.Success
	if result == raw.ErrorOutOfDateKHR {
		return false, nil
	}
	return true, dev.Check("vkQueuePresentKHR", result)
}
