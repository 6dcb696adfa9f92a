package vk_test

import (
	"strings"
	"testing"
	"unsafe"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// newFramebuffer makes a render pass on an image. The validation layer objects unless the image can be an attachment,
// and with several views, unless the feature "multiview" is enabled.
func (app *application) newFramebuffer(img *vk.Image, viewMask uint32) {
	// multiview is VkRenderPassMultiviewCreateInfo, which package raw does not have.
	multiview := struct {
		header       raw.BaseOutStructure
		subpassCount uint32
		viewMasks    *uint32
		_            [4]uint64
	}{header: raw.BaseOutStructure{SType: 1000053000}, subpassCount: 1, viewMasks: &viewMask}
	pass := create(app, app.vulkan.CreateRenderPass, app.vulkan.DestroyRenderPass, &raw.RenderPassCreateInfo{
		SType: raw.StructureTypeRenderPassCreateInfo, PNext: unsafe.Pointer(&multiview),
		AttachmentCount: 1, PAttachments: &raw.AttachmentDescription{
			Format: img.Config().Format.Vulkan(), Samples: raw.SampleCount1Bit, InitialLayout: raw.ImageLayoutGeneral, FinalLayout: raw.ImageLayoutGeneral,
		},
		SubpassCount: 1, PSubpasses: &raw.SubpassDescription{ColorAttachmentCount: 1, PColorAttachments: &raw.AttachmentReference{Layout: raw.ImageLayoutGeneral}},
	})
	_, view := img.Handle()
	create(app, app.vulkan.CreateFramebuffer, app.vulkan.DestroyFramebuffer, &raw.FramebufferCreateInfo{
		SType: raw.StructureTypeFramebufferCreateInfo, RenderPass: pass, AttachmentCount: 1, PAttachments: &view, Width: 1, Height: 1, Layers: 1,
	})
}

func TestHostingARasterizer(t *testing.T) {
	twoViews := vk.ImageConfig{Width: 1, Height: 1, Depth: 2, Kind: vk.Layered}
	plain := devicetest.Open(t, vk.Options{})
	must.Equal(t, plain.Has("multiview"), false)
	must.Fail(t, plain.Require("multiview", "bufferDeviceAddress", "depthClamp"), vk.ErrUnsupported, `"multiview", "depthClamp" in Options.Features`)

	byName := devicetest.Open(t, vk.Options{
		Features: []string{"multiview", "depthClamp", "customBorderColors"}, RequireGraphics: true, Portable: true,
		ImageUsage: raw.ImageUsageColorAttachmentBit | raw.ImageUsageDepthStencilAttachmentBit,
	})
	must.Succeed(t, byName.Require("multiview", "depthClamp", "customBorderColors", "VK_EXT_custom_border_color"))
	newApplication(t, byName).newFramebuffer(must.Get(vk.NewImageOf(byName, twoViews))(t), 3)

	// The last struct has no features, so it must reach the driver as it is: VkDevicePrivateDataCreateInfo.
	other := struct {
		header raw.BaseOutStructure
		slots  uint32
	}{header: raw.BaseOutStructure{SType: 1000295001}}
	vulkan11 := raw.PhysicalDeviceVulkan11Features{SType: raw.StructureTypePhysicalDeviceVulkan11Features, Multiview: raw.True}
	other.header.PNext = (*raw.BaseOutStructure)(unsafe.Pointer(&vulkan11))
	chain := raw.PhysicalDeviceFeatures2{SType: raw.StructureTypePhysicalDeviceFeatures2, PNext: unsafe.Pointer(&other)}
	chain.Features.DepthClamp = raw.True
	byChain := devicetest.Open(t, vk.Options{FeatureChain: unsafe.Pointer(&chain)})
	must.Succeed(t, byChain.Require("multiview", "depthClamp", "bufferDeviceAddress"))
	must.Equal(t, other.header.PNext == (*raw.BaseOutStructure)(unsafe.Pointer(&vulkan11)), true)
	twoViews.Usage = raw.ImageUsageColorAttachmentBit
	newApplication(t, byChain).newFramebuffer(must.Get(vk.NewImageOf(byChain, twoViews))(t), 3)

	must.Fail(t, must.Err(vk.Open(vk.Options{Features: []string{"multiView"}})), vk.ErrNoDevice, "lacks multiView", `"multiview"`)
	vulkan11.PNext = unsafe.Pointer(&chain)
	must.Fail(t, must.Err(vk.Open(vk.Options{FeatureChain: unsafe.Pointer(&chain)})), vk.ErrInvalid, "twice")
}

func TestNoRemedyAdvisesLavapipeOnLavapipe(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{Require: vk.RayTracingPipeline})
	err := dev.Require("VK_HUAWEI_subpass_shading")
	must.Fail(t, err, vk.ErrUnsupported, "lacks VK_HUAWEI_subpass_shading", "do without")
	for _, err := range []error{err, must.Err(vk.Open(vk.Options{Features: []string{"subpassShading"}}))} {
		if strings.Contains(err.Error(), "lavapipe") {
			t.Error(err)
		}
	}
}

func TestRequirementsAreComplete(t *testing.T) {
	must.Equal(t, vk.NewRequirements(), vk.Requirements{Features: []string{"bufferDeviceAddress"}, Extensions: []string{}})
	must.Equal(t, vk.NewRequirements("shaderInt64", "rayQuery", "runtimeDescriptorArray", "pipelineLibraryGroupHandles", "rayQuery"), vk.Requirements{
		Features: []string{
			"accelerationStructure", "bufferDeviceAddress", "pipelineLibraryGroupHandles", "rayQuery", "runtimeDescriptorArray", "shaderInt64",
		},
		Extensions: []string{
			"VK_EXT_pipeline_library_group_handles", "VK_KHR_acceleration_structure", "VK_KHR_deferred_host_operations",
			"VK_KHR_pipeline_library", "VK_KHR_ray_query", "VK_KHR_ray_tracing_pipeline",
		},
	})
}

func TestAnAdoptedDeviceHasOnlyWhatIsListed(t *testing.T) {
	host := devicetest.Open(t, vk.Options{Require: vk.RayQuery})
	dev := must.Get(vk.Adopt(vk.Foreign{Handles: host.Handles(), Enabled: []string{"bufferDeviceAddress", "accelerationStructure", "rayQuery"}}, vk.Options{}))(t)
	defer dev.Close()
	must.Succeed(t, dev.Require(vk.NewRequirements("rayQuery").Names()...))
	must.Fail(t, dev.Require(vk.NewRequirements("rayTracingPipeline", "shaderInt64").Names()...),
		vk.ErrUnsupported, `"rayTracingPipeline", "shaderInt64", "VK_KHR_ray_tracing_pipeline" in Foreign.Enabled`)
	must.Fail(t, must.Err(vk.NewSampler(dev, vk.SamplerOptions{Anisotropy: 2})), vk.ErrUnsupported, "samplerAnisotropy")
	must.Fail(t, must.Err(vk.NewImageOf(dev, vk.ImageConfig{Width: 1, Height: 1, Kind: vk.CubeArray})), vk.ErrUnsupported, "imageCubeArray")
	must.Fail(t, dev.Do(t.Context(), func(cmd vk.Commands) error { return cmd.Signal(1, 2) }), vk.ErrUnsupported, "timelineSemaphore")
}
