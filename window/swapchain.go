//go:build cgo

package window

import (
	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk/raw"
)

const framesInFlight = 2

// swapchain is a VkSwapchainKHR with its semaphores. Its methods run inside Device.Enter.
type swapchain struct {
	*gpu.Object
	handle raw.SwapchainKHR
	format surfaceFormat
	extent raw.Extent2D
	images []raw.Image
	// drawn has a semaphore for each image: only acquiring that image again shows that its presentation is over.
	drawn []raw.Semaphore
	// acquired has a semaphore for each frame in flight.
	acquired []raw.Semaphore
}

func newSwapchain(dev *gpu.Device, info *raw.SwapchainCreateInfoKHR, format surfaceFormat) (*swapchain, error) {
	commands, device := dev.VK(), dev.Handle()
	handle, err := gpu.Create(dev, "vkCreateSwapchainKHR", commands.CreateSwapchainKHR, info)
	if err != nil {
		return nil, err
	}
	s := &swapchain{handle: handle, format: format, extent: info.ImageExtent}
	var semaphores []raw.Semaphore
	s.Object = dev.NewObject("swapchain", func() {
		commands.DestroySwapchainKHR(device, handle)
		for _, semaphore := range semaphores {
			commands.DestroySemaphore(device, semaphore)
		}
	})
	s.images, err = gpu.Enumerate("vkGetSwapchainImagesKHR", func(count *uint32, images *raw.Image) raw.Result {
		return commands.GetSwapchainImagesKHR(device, handle, count, images)
	})
	for err == nil && len(semaphores) < framesInFlight+len(s.images) {
		var semaphore raw.Semaphore
		semaphore, err = gpu.Create(dev, "vkCreateSemaphore", commands.CreateSemaphore, &raw.SemaphoreCreateInfo{SType: raw.StructureTypeSemaphoreCreateInfo})
		semaphores = append(semaphores, semaphore)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	s.acquired, s.drawn = semaphores[:framesInFlight], semaphores[framesInFlight:]
	return s, nil
}

// recordBlit fills one of the images from source, and leaves it ready to present.
func (s *swapchain) recordBlit(r *gpu.Recording, index uint32, source *gpu.Image) error {
	if err := r.TransferImage(source, raw.ImageUsageTransferSrcBit); err != nil {
		return err
	}
	commands, buffer, target := r.Device().VK(), r.Handle(), s.images[index]
	whole := raw.ImageSubresourceRange{AspectMask: raw.ImageAspectColorBit, LevelCount: 1, LayerCount: 1}
	// The submission waits for the image at the transfer stage, so the transitions start there.
	transition := func(from, to raw.ImageLayout, stage raw.PipelineStageFlags, access raw.AccessFlags) {
		commands.CmdPipelineBarrier(buffer, raw.PipelineStageTransferBit, stage, 0, 0, nil, 0, nil, 1, &raw.ImageMemoryBarrier{
			SType: raw.StructureTypeImageMemoryBarrier, SrcAccessMask: raw.AccessTransferWriteBit, DstAccessMask: access,
			OldLayout: from, NewLayout: to, SrcQueueFamilyIndex: raw.QueueFamilyIgnored, DstQueueFamilyIndex: raw.QueueFamilyIgnored,
			Image: target, SubresourceRange: whole,
		})
	}
	transition(raw.ImageLayoutUndefined, raw.ImageLayoutTransferDstOptimal, raw.PipelineStageTransferBit, raw.AccessTransferWriteBit)

	place := fit(source.Width, source.Height, int(s.extent.Width), int(s.extent.Height))
	if place[1].X-place[0].X != int32(s.extent.Width) || place[1].Y-place[0].Y != int32(s.extent.Height) {
		var black raw.ClearColorValue
		black.Float32()[3] = 1
		r.Sync(raw.PipelineStageTransferBit)
		commands.CmdClearColorImage(buffer, target, raw.ImageLayoutTransferDstOptimal, &black, 1, &whole)
	}
	r.Sync(raw.PipelineStageTransferBit)
	blit := raw.ImageBlit{DstSubresource: raw.ImageSubresourceLayers{AspectMask: raw.ImageAspectColorBit, LayerCount: 1}, DstOffsets: place}
	blit.SrcSubresource, blit.SrcOffsets = source.Corners(0, source.Whole(0))
	commands.CmdBlitImage(buffer, source.Handle, raw.ImageLayoutGeneral, target, raw.ImageLayoutTransferDstOptimal, 1, &blit, raw.FilterLinear)
	transition(raw.ImageLayoutTransferDstOptimal, raw.ImageLayoutPresentSrcKHR, raw.PipelineStageBottomOfPipeBit, 0)
	return nil
}

// fit returns the corners of an image that is scaled to fit a window. An image rendered at a fraction of the window's
// size has a slightly different shape, from rounding to whole pixels. It is stretched by up to 4% and gets no bars.
func fit(width, height, windowWidth, windowHeight int) [2]raw.Offset3D {
	w, h := windowWidth, windowHeight
	across, down := width*windowHeight, height*windowWidth
	if slack := min(max(windowWidth, windowHeight), across/25); across > down+slack {
		h = max((down+width/2)/width, 1)
	} else if down > across+slack {
		w = max((across+height/2)/height, 1)
	}
	x, y := (windowWidth-w)/2, (windowHeight-h)/2
	return [2]raw.Offset3D{{X: int32(x), Y: int32(y)}, {X: int32(x + w), Y: int32(y + h), Z: 1}}
}
