//go:build cgo

package window

import (
	"fmt"
	"math"
	"slices"

	"github.com/go-gl/glfw/v3.3/glfw"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// surfaceFormat is a format to present in. A blit to an sRGB one encodes, and to any other it does not.
type surfaceFormat struct {
	format raw.Format
	isSRGB bool
}

// surfaceFormats is in order of preference: the first take an RGBA8 image with no conversion.
var surfaceFormats = []surfaceFormat{
	{raw.FormatB8G8R8A8Unorm, false}, {raw.FormatR8G8B8A8Unorm, false}, {raw.FormatA8B8G8R8UnormPACK32, false},
	{raw.FormatB8G8R8A8Srgb, true}, {raw.FormatR8G8B8A8Srgb, true}, {raw.FormatA8B8G8R8SrgbPACK32, true},
	{raw.FormatA2B10G10R10UnormPACK32, false}, {raw.FormatA2R10G10B10UnormPACK32, false},
	{raw.FormatR16G16B16A16Unorm, false}, {raw.FormatR5G6B5UnormPACK16, false},
}

// surface lasts as long as its device. Its methods run inside Device.Enter.
type surface struct {
	dev    *gpu.Device
	handle raw.SurfaceKHR
}

func newSurface(dev *gpu.Device, native *glfw.Window) (surface, error) {
	instance := dev.Instance()
	handle, err := createSurface(native, instance.Handle)
	if err != nil {
		return surface{}, err
	}
	dev.NewObject("surface", func() { instance.VK.DestroySurfaceKHR(instance.Handle, handle) })
	// canPresent asked about another surface, and Vulkan demands this query for the one that gets the swapchain.
	handles, supported := dev.Handles(), raw.Bool32(raw.False)
	result := instance.VK.GetPhysicalDeviceSurfaceSupportKHR(handles.PhysicalDevice, handles.QueueFamily, handle, &supported)
	return surface{dev, handle}, dev.Check("vkGetPhysicalDeviceSurfaceSupportKHR", result)
}

func (s surface) chooseFormat() (surfaceFormat, error) {
	commands, physical := s.dev.Instance().VK, s.dev.Adapter().Handle
	offered, err := gpu.Enumerate("vkGetPhysicalDeviceSurfaceFormatsKHR", func(count *uint32, formats *raw.SurfaceFormatKHR) raw.Result {
		return commands.GetPhysicalDeviceSurfaceFormatsKHR(physical, s.handle, count, formats)
	})
	if err != nil {
		return surfaceFormat{}, err
	}
	for _, f := range surfaceFormats {
		var support raw.FormatProperties
		commands.GetPhysicalDeviceFormatProperties(physical, f.format, &support)
		if support.OptimalTilingFeatures&raw.FormatFeatureBlitDstBit != 0 &&
			slices.Contains(offered, raw.SurfaceFormatKHR{Format: f.format, ColorSpace: raw.ColorSpaceSrgbNonlinearKHR}) {
			return f, nil
		}
	}
	return surfaceFormat{}, fmt.Errorf("%w: the window offers no sRGB format that can be blitted to, only %v", vk.ErrUnsupported, offered)
}

func (s surface) choosePresentMode(vsync bool) (raw.PresentModeKHR, error) {
	offered, err := gpu.Enumerate("vkGetPhysicalDeviceSurfacePresentModesKHR", func(count *uint32, modes *raw.PresentModeKHR) raw.Result {
		return s.dev.Instance().VK.GetPhysicalDeviceSurfacePresentModesKHR(s.dev.Adapter().Handle, s.handle, count, modes)
	})
	for _, mode := range []raw.PresentModeKHR{raw.PresentModeMailboxKHR, raw.PresentModeImmediateKHR} {
		if !vsync && slices.Contains(offered, mode) {
			return mode, err
		}
	}
	return raw.PresentModeFifoKHR, err // every driver has it
}

// describe returns the swapchain to make, whose extent is zero if there can be none at present.
func (s surface) describe(size raw.Extent2D, vsync bool) (info raw.SwapchainCreateInfoKHR, format surfaceFormat, err error) {
	var limits raw.SurfaceCapabilitiesKHR
	result := s.dev.Instance().VK.GetPhysicalDeviceSurfaceCapabilitiesKHR(s.dev.Adapter().Handle, s.handle, &limits)
	if err := s.dev.Check("vkGetPhysicalDeviceSurfaceCapabilitiesKHR", result); err != nil {
		return info, format, err
	}
	if limits.SupportedUsageFlags&raw.ImageUsageTransferDstBit == 0 {
		return info, format, fmt.Errorf("%w: the window's images cannot be blitted to", vk.ErrUnsupported)
	}
	if format, err = s.chooseFormat(); err != nil {
		return info, format, err
	}
	info = raw.SwapchainCreateInfoKHR{
		SType: raw.StructureTypeSwapchainCreateInfoKHR, Surface: s.handle, MinImageCount: limits.MinImageCount + 1,
		ImageFormat: format.format, ImageColorSpace: raw.ColorSpaceSrgbNonlinearKHR, ImageExtent: limits.CurrentExtent,
		ImageArrayLayers: 1, ImageUsage: raw.ImageUsageTransferDstBit, PreTransform: limits.CurrentTransform, Clipped: raw.True,
		// The lowest bit that is set is opaque wherever that is offered.
		CompositeAlpha: limits.SupportedCompositeAlpha & -limits.SupportedCompositeAlpha,
	}
	if limits.SupportedTransforms&raw.SurfaceTransformIdentityBitKHR != 0 {
		info.PreTransform = raw.SurfaceTransformIdentityBitKHR
	}
	if limits.MaxImageCount != 0 {
		info.MinImageCount = min(info.MinImageCount, limits.MaxImageCount)
	}
	if limits.CurrentExtent.Width == math.MaxUint32 { // the swapchain decides, as on Wayland
		info.ImageExtent.Width = min(max(size.Width, limits.MinImageExtent.Width), limits.MaxImageExtent.Width)
		info.ImageExtent.Height = min(max(size.Height, limits.MinImageExtent.Height), limits.MaxImageExtent.Height)
	}
	info.PresentMode, err = s.choosePresentMode(vsync)
	return info, format, err
}
