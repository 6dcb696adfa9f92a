package main

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"unsafe"

	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// engine stands for an application's own renderer. It calls Vulkan through package raw, and uses package vk only
// for the structs that describe its resources.
type engine struct {
	vk.Handles
	vulkan *raw.DeviceCommands
	memory raw.PhysicalDeviceMemoryProperties
	size   raw.Extent2D

	vertices, indices             vk.ForeignBuffer
	albedos, normals, depths, lit image
	renderPass                    raw.RenderPass
	framebuffer                   raw.Framebuffer
	pipeline                      raw.Pipeline
	commandBuffer                 raw.CommandBuffer

	// err is the first failure in making the objects above. Once it is set, no more are made.
	err      error
	destroys []func()
}

type image struct {
	vk.ForeignImage
	view raw.ImageView
}

func newEngine(handles vk.Handles, width, height, vertexCount, indexCount int) (*engine, error) {
	loader, err := raw.Load()
	if err != nil {
		return nil, err
	}
	instance := loader.Instance(handles.Instance)
	e := &engine{Handles: handles, vulkan: instance.Device(handles.Device), size: raw.Extent2D{Width: uint32(width), Height: uint32(height)}}
	instance.GetPhysicalDeviceMemoryProperties(handles.PhysicalDevice, &e.memory)

	// Beyond what a rasterizer needs, a build reads the mesh by its address.
	const meshUsage = raw.BufferUsageTransferDstBit | raw.BufferUsageShaderDeviceAddressBit |
		raw.BufferUsageAccelerationStructureBuildInputReadOnlyBitKHR
	e.vertices = e.newBuffer(vertexCount*int(unsafe.Sizeof(vertex{})), raw.BufferUsageVertexBufferBit|meshUsage)
	e.indices = e.newBuffer(indexCount*2, raw.BufferUsageIndexBufferBit|meshUsage)

	const colourUsage = raw.ImageUsageColorAttachmentBit | raw.ImageUsageSampledBit
	e.albedos = e.newImage(raw.FormatB8G8R8A8Srgb, colourUsage, raw.ImageLayoutShaderReadOnlyOptimal)
	e.normals = e.newImage(raw.FormatA2B10G10R10UnormPACK32, colourUsage, raw.ImageLayoutShaderReadOnlyOptimal)
	e.depths = e.newImage(raw.FormatD32Sfloat, raw.ImageUsageDepthStencilAttachmentBit|raw.ImageUsageSampledBit,
		raw.ImageLayoutDepthStencilReadOnlyOptimal)
	// The engine would blit this one to its swapchain.
	e.lit = e.newImage(raw.FormatR8G8B8A8Unorm, raw.ImageUsageStorageBit|raw.ImageUsageTransferSrcBit, raw.ImageLayoutTransferSrcOptimal)

	e.newRenderPass()
	e.newPipeline()
	e.newCommandBuffer()
	if e.err != nil {
		e.close()
		return nil, e.err
	}
	return e, nil
}

func (e *engine) close() {
	for _, destroy := range slices.Backward(e.destroys) {
		destroy()
	}
}

func check(task string, result raw.Result) error {
	if result != raw.Success {
		return fmt.Errorf("%s: %w", task, result)
	}
	return nil
}

// create makes a Vulkan object that lasts until the engine is closed.
func create[Info, Handle any](e *engine, construct func(raw.Device, *Info, *Handle) raw.Result, destroy func(raw.Device, Handle), info *Info) Handle {
	var handle Handle
	if e.err == nil {
		e.err = check(fmt.Sprintf("making a %T", handle), construct(e.Device, info, &handle))
	}
	if e.err == nil {
		e.destroys = append(e.destroys, func() { destroy(e.Device, handle) })
	}
	return handle
}

// allocate returns device-local memory of its own for one resource.
func (e *engine) allocate(needs raw.MemoryRequirements, flags raw.MemoryAllocateFlags) raw.DeviceMemory {
	for i, kind := range e.memory.MemoryTypes[:e.memory.MemoryTypeCount] {
		if needs.MemoryTypeBits&(1<<i) != 0 && kind.PropertyFlags&raw.MemoryPropertyDeviceLocalBit != 0 {
			return create(e, e.vulkan.AllocateMemory, e.vulkan.FreeMemory, &raw.MemoryAllocateInfo{
				SType: raw.StructureTypeMemoryAllocateInfo, AllocationSize: needs.Size, MemoryTypeIndex: uint32(i),
				PNext: unsafe.Pointer(&raw.MemoryAllocateFlagsInfo{SType: raw.StructureTypeMemoryAllocateFlagsInfo, Flags: flags}),
			})
		}
	}
	e.err = errors.New("no device-local memory suits a resource")
	return 0
}

func (e *engine) newBuffer(size int, usage raw.BufferUsageFlags) vk.ForeignBuffer {
	handle := create(e, e.vulkan.CreateBuffer, e.vulkan.DestroyBuffer,
		&raw.BufferCreateInfo{SType: raw.StructureTypeBufferCreateInfo, Size: raw.DeviceSize(size), Usage: usage})
	if e.err != nil {
		return vk.ForeignBuffer{}
	}
	var needs raw.MemoryRequirements
	e.vulkan.GetBufferMemoryRequirements(e.Device, handle, &needs)
	memory := e.allocate(needs, raw.MemoryAllocateDeviceAddressBit)
	if e.err == nil {
		e.err = check("binding a buffer's memory", e.vulkan.BindBufferMemory(e.Device, handle, memory, 0))
	}
	return vk.ForeignBuffer{Handle: handle, Size: size, Usage: usage}
}

// newImage makes an image of the screen's size, which each frame leaves in the given layout.
func (e *engine) newImage(format raw.Format, usage raw.ImageUsageFlags, layout raw.ImageLayout) image {
	handle := create(e, e.vulkan.CreateImage, e.vulkan.DestroyImage, &raw.ImageCreateInfo{
		SType: raw.StructureTypeImageCreateInfo, ImageType: raw.ImageType2D, Format: format, Usage: usage,
		Extent:    raw.Extent3D{Width: e.size.Width, Height: e.size.Height, Depth: 1},
		MipLevels: 1, ArrayLayers: 1, Samples: raw.SampleCount1Bit,
	})
	if e.err != nil {
		return image{}
	}
	var needs raw.MemoryRequirements
	e.vulkan.GetImageMemoryRequirements(e.Device, handle, &needs)
	memory := e.allocate(needs, 0)
	if e.err == nil {
		e.err = check("binding an image's memory", e.vulkan.BindImageMemory(e.Device, handle, memory, 0))
	}
	whole := wholeColourImage
	if format == raw.FormatD32Sfloat {
		whole.AspectMask = raw.ImageAspectDepthBit
	}
	view := create(e, e.vulkan.CreateImageView, e.vulkan.DestroyImageView, &raw.ImageViewCreateInfo{
		SType: raw.StructureTypeImageViewCreateInfo, Image: handle, ViewType: raw.ImageViewType2D, Format: format, SubresourceRange: whole,
	})
	config := vk.ImageConfig{Width: int(e.size.Width), Height: int(e.size.Height), Format: vk.FormatOf(format), Usage: usage}
	return image{vk.ForeignImage{Handle: handle, Config: config, Layout: layout}, view}
}

var wholeColourImage = raw.ImageSubresourceRange{AspectMask: raw.ImageAspectColorBit, LevelCount: 1, LayerCount: 1}

func (e *engine) newCommandBuffer() {
	pool := create(e, e.vulkan.CreateCommandPool, e.vulkan.DestroyCommandPool,
		&raw.CommandPoolCreateInfo{SType: raw.StructureTypeCommandPoolCreateInfo, QueueFamilyIndex: e.QueueFamily})
	if e.err == nil {
		e.err = check("making a command buffer", e.vulkan.AllocateCommandBuffers(e.Device,
			&raw.CommandBufferAllocateInfo{SType: raw.StructureTypeCommandBufferAllocateInfo, CommandPool: pool, CommandBufferCount: 1}, &e.commandBuffer))
	}
}

// beginFrame begins the command buffer, and gives the final image its layout. The render pass does so for the others.
func (e *engine) beginFrame() error {
	begin := raw.CommandBufferBeginInfo{SType: raw.StructureTypeCommandBufferBeginInfo, Flags: raw.CommandBufferUsageOneTimeSubmitBit}
	if err := check("beginning a frame", e.vulkan.BeginCommandBuffer(e.commandBuffer, &begin)); err != nil {
		return err
	}
	e.vulkan.CmdPipelineBarrier(e.commandBuffer, raw.PipelineStageTransferBit, raw.PipelineStageTransferBit, 0, 0, nil, 0, nil, 1, &raw.ImageMemoryBarrier{
		SType: raw.StructureTypeImageMemoryBarrier, DstAccessMask: raw.AccessTransferReadBit,
		OldLayout: raw.ImageLayoutUndefined, NewLayout: e.lit.Layout,
		SrcQueueFamilyIndex: raw.QueueFamilyIgnored, DstQueueFamilyIndex: raw.QueueFamilyIgnored,
		Image: e.lit.Handle, SubresourceRange: wholeColourImage,
	})
	return nil
}

// submitAndWait runs the frame. The engine shares the queue with the library, so it holds the queue's lock.
func (e *engine) submitAndWait(queueLock sync.Locker) error {
	if err := check("ending a frame", e.vulkan.EndCommandBuffer(e.commandBuffer)); err != nil {
		return err
	}
	queueLock.Lock()
	defer queueLock.Unlock()
	submit := raw.SubmitInfo{SType: raw.StructureTypeSubmitInfo, CommandBufferCount: 1, PCommandBuffers: &e.commandBuffer}
	if err := check("submitting a frame", e.vulkan.QueueSubmit(e.Queue, 1, &submit, 0)); err != nil {
		return err
	}
	return check("waiting for a frame", e.vulkan.QueueWaitIdle(e.Queue))
}
