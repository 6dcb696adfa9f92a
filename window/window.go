//go:build cgo

package window

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-gl/glfw/v3.3/glfw"

	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// ErrNoDisplay means that there is no screen to open a window on.
// Besides it, the package returns the errors of package vk.
var ErrNoDisplay = errors.New("no display")

// Options are the options of [Open].
type Options struct {
	Title string
	// Width and Height are in screen coordinates, of which a high-DPI display has fewer than it has pixels.
	// The default is 1280 by 720.
	Width, Height int
	// NoVSync shows frames as fast as they come, if the driver can, and not at the display's rate.
	NoVSync bool
	// Device chooses the device. What presenting needs is added to it.
	Device vk.Options
}

// Window is a window, its swapchain and a device that can present to it. Use it only from the main goroutine.
type Window struct {
	glfw      *glfw.Window // nil once closed
	dev       *vk.Device
	presenter *presenter
	converter converter
}

// Open opens a window and its device.
func Open(opts Options) (*Window, error) {
	const largest = 1<<15 - 1 // X11 has 16-bit coordinates
	width, height := cmp.Or(opts.Width, 1280), cmp.Or(opts.Height, 720)
	if min(width, height) < 1 || max(width, height) > largest {
		return nil, fmt.Errorf("%w: a window of %dx%d; each side must be from 1 to %d", vk.ErrInvalid, width, height, largest)
	}
	native, err := openGLFW(width, height, strings.ToValidUTF8(opts.Title, "\uFFFD"))
	if err != nil {
		return nil, err
	}
	w := &Window{glfw: native}
	if err := w.openDevice(opts); err != nil {
		w.Close()
		return nil, err
	}
	native.Show()
	return w, nil
}

func (w *Window) openDevice(opts Options) error {
	extensions, err := surfaceExtensions(w.glfw)
	if err != nil {
		return err
	}
	device, accept := opts.Device, opts.Device.AcceptQueue
	device.InstanceExtensions = slices.Concat(device.InstanceExtensions, extensions)
	device.DeviceExtensions = slices.Concat(device.DeviceExtensions, []string{"VK_KHR_swapchain"})
	device.AcceptQueue = func(instance raw.Instance, physical raw.PhysicalDevice, family uint32) bool {
		return (accept == nil || accept(instance, physical, family)) && canPresent(w.glfw, instance, physical, family)
	}
	if w.dev, err = vk.Open(device); err != nil {
		return err
	}
	w.converter.dev = w.dev
	w.presenter, err = newPresenter(w.dev, w.glfw, !opts.NoVSync)
	return err
}

func (w *Window) isOpen() bool { return w != nil && w.glfw != nil }

// Close closes the device, with all that was made on it, and then the window.
func (w *Window) Close() {
	if !w.isOpen() {
		return
	}
	w.presenter.releaseHeld()
	w.dev.Close()
	closeGLFW(w.glfw)
	w.glfw = nil
}

// Device returns the device to render on.
func (w *Window) Device() *vk.Device {
	if w == nil {
		return nil
	}
	return w.dev
}

// GLFW returns the window for input, its title and all else that GLFW does, or nil after Close.
// The package sets no callback on it. Do not destroy it.
func (w *Window) GLFW() *glfw.Window {
	if w == nil {
		return nil
	}
	return w.glfw
}

// Poll handles the events that are waiting, which runs GLFW's callbacks, and reports whether the window is
// still wanted. While it is minimised, Poll waits up to a tenth of a second for an event.
func (w *Window) Poll() bool {
	if !w.isOpen() {
		return false
	}
	if width, _ := w.Size(); width == 0 {
		glfw.WaitEventsTimeout(0.1)
	} else {
		glfw.PollEvents()
	}
	return w.isOpen() && !w.glfw.ShouldClose()
}

// Size returns the size in pixels of the image that fills the window exactly. It is 0 by 0 while the
// window is minimised.
func (w *Window) Size() (width, height int) {
	if !w.isOpen() {
		return 0, 0
	}
	width, height = framebufferSize(w.glfw)
	if min(width, height) <= 0 {
		return 0, 0
	}
	return width, height
}

// SetVSync changes [Options.NoVSync] from the next frame on.
func (w *Window) SetVSync(on bool) {
	if w.isOpen() && w.presenter.vsync != on {
		w.presenter.vsync, w.presenter.stale = on, true
	}
}

// Show shows an image as all work submitted so far leaves it, scaled to fit the window, with black bars if
// their shapes differ. Its colours are those of [vk.Image.Read]; alpha is ignored, and of a deep image it
// shows the first layer.
//
// Show returns once the frame is submitted, with at most two in flight, and the image may then be drawn to
// or closed. It takes none of the places of [vk.Options.FramesInFlight], so the next frame is recorded while this one
// is traced. While the window is minimised or hidden it shows nothing.
func (w *Window) Show(ctx context.Context, image *vk.Image) error {
	if !w.isOpen() {
		return fmt.Errorf("the window was %w", vk.ErrClosed)
	}
	width, height := w.Size()
	return w.presenter.show(ctx, image, &w.converter, raw.Extent2D{Width: uint32(width), Height: uint32(height)})
}
