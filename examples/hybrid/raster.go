package main

import (
	"cmp"
	"encoding/binary"
	"slices"
	"unsafe"

	"github.com/vkrt/vkrt/vk/raw"
)

// newRenderPass makes the pass that fills the G-buffer, and leaves it ready to be sampled.
func (e *engine) newRenderPass() {
	var attachments []raw.AttachmentDescription
	var views []raw.ImageView
	for _, target := range []image{e.albedos, e.normals, e.depths} {
		attachments = append(attachments, raw.AttachmentDescription{
			Format: target.Config.Format.Vulkan(), Samples: raw.SampleCount1Bit,
			LoadOp: raw.AttachmentLoadOpClear, StoreOp: raw.AttachmentStoreOpStore,
			StencilLoadOp: raw.AttachmentLoadOpDontCare, StencilStoreOp: raw.AttachmentStoreOpDontCare,
			InitialLayout: raw.ImageLayoutUndefined, FinalLayout: target.Layout,
		})
		views = append(views, target.view)
	}
	colours := []raw.AttachmentReference{
		{Attachment: 0, Layout: raw.ImageLayoutColorAttachmentOptimal}, {Attachment: 1, Layout: raw.ImageLayoutColorAttachmentOptimal},
	}
	e.renderPass = create(e, e.vulkan.CreateRenderPass, e.vulkan.DestroyRenderPass, &raw.RenderPassCreateInfo{
		SType: raw.StructureTypeRenderPassCreateInfo, AttachmentCount: uint32(len(attachments)), PAttachments: &attachments[0],
		SubpassCount: 1, PSubpasses: &raw.SubpassDescription{
			PipelineBindPoint: raw.PipelineBindPointGraphics, ColorAttachmentCount: uint32(len(colours)), PColorAttachments: &colours[0],
			PDepthStencilAttachment: &raw.AttachmentReference{Attachment: 2, Layout: raw.ImageLayoutDepthStencilAttachmentOptimal},
		},
		DependencyCount: 1, PDependencies: &raw.SubpassDependency{
			DstSubpass:    raw.SubpassExternal,
			SrcStageMask:  raw.PipelineStageColorAttachmentOutputBit | raw.PipelineStageLateFragmentTestsBit,
			SrcAccessMask: raw.AccessColorAttachmentWriteBit | raw.AccessDepthStencilAttachmentWriteBit,
			DstStageMask:  raw.PipelineStageFragmentShaderBit, DstAccessMask: raw.AccessShaderReadBit,
		},
	})
	e.framebuffer = create(e, e.vulkan.CreateFramebuffer, e.vulkan.DestroyFramebuffer, &raw.FramebufferCreateInfo{
		SType: raw.StructureTypeFramebufferCreateInfo, RenderPass: e.renderPass,
		AttachmentCount: uint32(len(views)), PAttachments: &views[0], Width: e.size.Width, Height: e.size.Height, Layers: 1,
	})
}

func (e *engine) newStage(stage raw.ShaderStageFlags, file string) raw.PipelineShaderStageCreateInfo {
	code, err := compiled.ReadFile(file)
	e.err = cmp.Or(e.err, err)
	var words []uint32
	for word := range slices.Chunk(code, 4) {
		words = append(words, binary.LittleEndian.Uint32(word))
	}
	module := create(e, e.vulkan.CreateShaderModule, e.vulkan.DestroyShaderModule,
		&raw.ShaderModuleCreateInfo{SType: raw.StructureTypeShaderModuleCreateInfo, CodeSize: uintptr(len(code)), PCode: unsafe.SliceData(words)})
	return raw.PipelineShaderStageCreateInfo{SType: raw.StructureTypePipelineShaderStageCreateInfo, Stage: stage, Module: module, PName: raw.CString("main")}
}

func (e *engine) newPipeline() {
	stages := []raw.PipelineShaderStageCreateInfo{
		e.newStage(raw.ShaderStageVertexBit, "glsl/gbuffer.vert.spv"), e.newStage(raw.ShaderStageFragmentBit, "glsl/gbuffer.frag.spv"),
	}
	attributes := []raw.VertexInputAttributeDescription{
		{Location: 0, Format: raw.FormatR32G32B32Sfloat, Offset: uint32(unsafe.Offsetof(vertex{}.Position))},
		{Location: 1, Format: raw.FormatR32G32B32Sfloat, Offset: uint32(unsafe.Offsetof(vertex{}.Normal))},
		{Location: 2, Format: raw.FormatR32G32B32Sfloat, Offset: uint32(unsafe.Offsetof(vertex{}.Albedo))},
	}
	const rgba = raw.ColorComponentRBit | raw.ColorComponentGBit | raw.ColorComponentBBit | raw.ColorComponentABit
	blends := []raw.PipelineColorBlendAttachmentState{{ColorWriteMask: rgba}, {ColorWriteMask: rgba}}
	layout := create(e, e.vulkan.CreatePipelineLayout, e.vulkan.DestroyPipelineLayout,
		&raw.PipelineLayoutCreateInfo{SType: raw.StructureTypePipelineLayoutCreateInfo})

	createOne := func(device raw.Device, info *raw.GraphicsPipelineCreateInfo, pipeline *raw.Pipeline) raw.Result {
		return e.vulkan.CreateGraphicsPipelines(device, 0, 1, info, pipeline)
	}
	e.pipeline = create(e, createOne, e.vulkan.DestroyPipeline, &raw.GraphicsPipelineCreateInfo{
		SType: raw.StructureTypeGraphicsPipelineCreateInfo, StageCount: uint32(len(stages)), PStages: &stages[0],
		Layout: layout, RenderPass: e.renderPass,
		PVertexInputState: &raw.PipelineVertexInputStateCreateInfo{
			SType:                         raw.StructureTypePipelineVertexInputStateCreateInfo,
			VertexBindingDescriptionCount: 1, PVertexBindingDescriptions: &raw.VertexInputBindingDescription{Stride: uint32(unsafe.Sizeof(vertex{}))},
			VertexAttributeDescriptionCount: uint32(len(attributes)), PVertexAttributeDescriptions: &attributes[0],
		},
		PInputAssemblyState: &raw.PipelineInputAssemblyStateCreateInfo{
			SType: raw.StructureTypePipelineInputAssemblyStateCreateInfo, Topology: raw.PrimitiveTopologyTriangleList,
		},
		PViewportState: &raw.PipelineViewportStateCreateInfo{
			SType:         raw.StructureTypePipelineViewportStateCreateInfo,
			ViewportCount: 1, PViewports: &raw.Viewport{Width: float32(e.size.Width), Height: float32(e.size.Height), MaxDepth: 1},
			ScissorCount: 1, PScissors: &raw.Rect2D{Extent: e.size},
		},
		PRasterizationState: &raw.PipelineRasterizationStateCreateInfo{SType: raw.StructureTypePipelineRasterizationStateCreateInfo, LineWidth: 1},
		PMultisampleState: &raw.PipelineMultisampleStateCreateInfo{
			SType: raw.StructureTypePipelineMultisampleStateCreateInfo, RasterizationSamples: raw.SampleCount1Bit,
		},
		PDepthStencilState: &raw.PipelineDepthStencilStateCreateInfo{
			SType:           raw.StructureTypePipelineDepthStencilStateCreateInfo,
			DepthTestEnable: raw.True, DepthWriteEnable: raw.True, DepthCompareOp: raw.CompareOpGreater,
		},
		PColorBlendState: &raw.PipelineColorBlendStateCreateInfo{
			SType: raw.StructureTypePipelineColorBlendStateCreateInfo, AttachmentCount: uint32(len(blends)), PAttachments: &blends[0],
		},
	})
}

// drawGBuffer records the engine's pass. Depth is reversed, so every attachment is cleared to zero.
func (e *engine) drawGBuffer() {
	var zeros [3]raw.ClearValue
	e.vulkan.CmdBeginRenderPass(e.commandBuffer, &raw.RenderPassBeginInfo{
		SType: raw.StructureTypeRenderPassBeginInfo, RenderPass: e.renderPass, Framebuffer: e.framebuffer,
		RenderArea: raw.Rect2D{Extent: e.size}, ClearValueCount: uint32(len(zeros)), PClearValues: &zeros[0],
	}, raw.SubpassContentsInline)
	e.vulkan.CmdBindPipeline(e.commandBuffer, raw.PipelineBindPointGraphics, e.pipeline)
	e.vulkan.CmdBindVertexBuffers(e.commandBuffer, 0, 1, &e.vertices.Handle, new(raw.DeviceSize))
	e.vulkan.CmdBindIndexBuffer(e.commandBuffer, e.indices.Handle, 0, raw.IndexTypeUint16)
	e.vulkan.CmdDrawIndexed(e.commandBuffer, uint32(e.indices.Size/2), 1, 0, 0, 0)
	e.vulkan.CmdEndRenderPass(e.commandBuffer)
}
