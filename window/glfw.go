//go:build cgo

package window

import (
	"cmp"
	"fmt"
	"os"
	"runtime"
	"unsafe"

	"github.com/go-gl/glfw/v3.3/glfw"

	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

func init() { runtime.LockOSThread() }

// guard turns GLFW's panics into an error. GLFW is never terminated, since the application may use it too.
func guard(call func() error) (err error) {
	defer func() {
		if failure := recover(); failure != nil {
			cause, isGLFW := failure.(*glfw.Error)
			if !isGLFW {
				panic(failure)
			}
			err = cause
		}
	}()
	return call()
}

// clearGLFWError makes a harmless call, since the binding panics with a pending error at its next call.
func clearGLFWError() { _ = guard(func() error { glfw.GetTime(); return nil }) }

func openGLFW(width, height int, title string) (native *glfw.Window, err error) {
	display := cmp.Or(os.Getenv("DISPLAY"), os.Getenv("WAYLAND_DISPLAY"))
	if runtime.GOOS != "windows" && runtime.GOOS != "darwin" && display == "" {
		return nil, fmt.Errorf("%w: $DISPLAY is not set", ErrNoDisplay)
	}
	err = guard(func() (err error) {
		if err := glfw.Init(); err != nil {
			return err
		}
		// Init does not return the system's errors, but after one the first hint panics.
		glfw.DefaultWindowHints()
		defer glfw.DefaultWindowHints()
		glfw.WindowHint(glfw.ClientAPI, glfw.NoAPI)
		glfw.WindowHint(glfw.ScaleToMonitor, glfw.True)
		glfw.WindowHint(glfw.Visible, glfw.False)
		native, err = glfw.CreateWindow(width, height, title, nil, nil)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("%w: cannot open a window on %q (%w)", ErrNoDisplay, display, err)
	} else if native == nil {
		return nil, fmt.Errorf("%w: cannot open a window on %q", ErrNoDisplay, display)
	}
	return native, nil
}

// closeGLFW ignores errors, since the window is gone either way.
func closeGLFW(native *glfw.Window) { _ = guard(func() error { native.Destroy(); return nil }) }

// framebufferSize is a variable, as a test has no window manager to minimise a window.
var framebufferSize = func(native *glfw.Window) (width, height int) {
	if native.GetAttrib(glfw.Iconified) == glfw.True {
		return 0, 0
	}
	return native.GetFramebufferSize()
}

func surfaceExtensions(native *glfw.Window) ([]string, error) {
	// Package vk explains a missing loader or driver better, and GLFW would print about it.
	if _, err := vk.Devices(); err != nil {
		return nil, err
	}
	extensions := native.GetRequiredInstanceExtensions()
	if len(extensions) == 0 {
		clearGLFWError()
		return nil, fmt.Errorf("%w: no driver can draw to a window on this display", vk.ErrNoDevice)
	}
	return extensions, nil
}

func createSurface(native *glfw.Window, instance raw.Instance) (raw.SurfaceKHR, error) {
	// GLFW wants a value of pointer kind. The handle is the address of C memory, which Go leaves alone.
	address, err := native.CreateWindowSurface(*(**byte)(unsafe.Pointer(&instance)), nil)
	if err != nil {
		clearGLFWError()
		return 0, fmt.Errorf("%w: %w", vk.ErrDriver, err)
	}
	// It returns the address of a variable that nothing keeps alive, so that is read before any other call.
	return **(**raw.SurfaceKHR)(unsafe.Pointer(&address)), nil
}

// canPresent asks about a surface of its own, since the instance is destroyed if no device will do.
func canPresent(native *glfw.Window, instance raw.Instance, physical raw.PhysicalDevice, family uint32) bool {
	loader, err := raw.Load()
	if err != nil {
		return false
	}
	commands := loader.Instance(instance)
	var count uint32
	commands.GetPhysicalDeviceQueueFamilyProperties(physical, &count, nil)
	families := make([]raw.QueueFamilyProperties, count)
	commands.GetPhysicalDeviceQueueFamilyProperties(physical, &count, &families[0])
	if families[family].QueueFlags&raw.QueueGraphicsBit == 0 { // a blit needs it
		return false
	}
	surface, err := createSurface(native, instance)
	if err != nil {
		return false
	}
	defer commands.DestroySurfaceKHR(instance, surface)
	var supported raw.Bool32
	return commands.GetPhysicalDeviceSurfaceSupportKHR(physical, family, surface, &supported) == raw.Success && supported == raw.True
}
