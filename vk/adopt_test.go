package vk_test

import (
	"cmp"
	"image"
	"image/color"
	"slices"
	"testing"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// hybridFrame refits and traces a scene in which every buffer and image is the application's.
type hybridFrame struct {
	app       *application
	dev       *vk.Device
	pipe      *pipeline.Pipeline
	world     *as.TLAS
	instances as.DeviceInstances
	launch    pipeline.Launch
	outputs   *vk.Buffer[[4]float32]
	distances *vk.Image
	images    []vk.ForeignImage
}

// newHybridFrame has a triangle at z = 1, which its instance lifts by 2, under two rays that start at z = 10.
func newHybridFrame(tb testing.TB, dev *vk.Device) *hybridFrame {
	tb.Helper()
	const buildInput = raw.BufferUsageAccelerationStructureBuildInputReadOnlyBitKHR | raw.BufferUsageShaderDeviceAddressBit
	app, ctx := newApplication(tb, dev), tb.Context()
	f := &hybridFrame{app: app, dev: dev, pipe: must.Get(pipeline.New(dev, pipeline.Config{Shaders: library(tb)}))(tb)}
	mesh := must.Get(as.BuildBLAS(ctx, dev, as.DeviceTriangles(
		adoptBuffer(app, dev, buildInput, [][3]float32{{9, 9, 9}, {0, 0, 1}, {1, 0, 1}, {0, 1, 1}}...), adoptBuffer[uint32](app, dev, buildInput, 1, 2, 3))))(tb)
	f.instances = as.DeviceInstances{BLASes: []*as.BLAS{mesh}, Buffer: adoptBuffer(app, dev, buildInput, as.PackedInstance{
		Rows: [3][4]float32{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 2}}, CustomIndexAndMask: 0xFF << 24, BLAS: mesh.Address(),
	})}
	f.world = must.Get(as.NewTLAS(dev, as.Options{Refittable: true}))(tb)
	must.Succeed(tb, f.world.BuildFrom(ctx, f.instances))

	f.images = []vk.ForeignImage{
		app.newImage(raw.FormatD32Sfloat, raw.ImageUsageDepthStencilAttachmentBit|raw.ImageUsageSampledBit|imageCopies, raw.ImageLayoutDepthStencilAttachmentOptimal),
		app.newImage(raw.FormatR32Sfloat, raw.ImageUsageColorAttachmentBit|raw.ImageUsageStorageBit|imageCopies, raw.ImageLayoutColorAttachmentOptimal),
	}
	depths := must.Get(vk.AdoptImage(dev, f.images[0]))(tb)
	f.distances = must.Get(vk.AdoptImage(dev, f.images[1]))(tb)
	must.Succeed(tb, cmp.Or(depths.Clear(ctx, [4]float32{0.75}), f.distances.Clear(ctx, [4]float32{})))
	f.outputs = adoptBuffer(app, dev, raw.BufferUsageStorageBufferBit, make([][4]float32, 3)...)
	f.launch = pipeline.Launch{
		Indirect: pipeline.Indirect{Buffer: adoptBuffer[uint32](app, dev, raw.BufferUsageIndirectBufferBit|raw.BufferUsageShaderDeviceAddressBit, 2, 1, 1)},
		Bind: pipeline.Bindings{
			"Outputs": f.outputs, "world": f.world, "depths": depths, "distances": f.distances,
			"Start": adoptBuffer[float32](app, dev, raw.BufferUsageUniformBufferBit, 10),
		},
	}
	return f
}

func (f *hybridFrame) record(cmd vk.Commands) error {
	return cmp.Or(f.world.RecordRefitFrom(cmd, f.instances), f.pipe.RecordTrace(cmd, f.launch))
}

func (f *hybridFrame) expectOriginalScene(t *testing.T) {
	t.Helper()
	must.Equal(t, read(t, f.outputs), [][4]float32{{7, 0.75}, {7, 0.75}, {}})
}

func TestTracingFromTheApplicationsResources(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		f := newHybridFrame(t, dev)
		must.Succeed(t, dev.Do(t.Context(), func(cmd vk.Commands) error {
			must.Succeed(t, f.record(cmd))
			buffer := must.Get(cmd.Handle())(t)
			for _, img := range f.images {
				f.app.transition(buffer, img, img.Layout)
			}
			return f.record(cmd)
		}))
		f.expectOriginalScene(t)
		must.Equal(t, must.Get(f.distances.ReadFloats(t.Context()))(t)[:3], []float32{7, 7, 0})
		f.distances.Close()
		f.outputs.Close()
		for _, img := range f.images {
			f.app.expectLayout(img)
		}
	})
}

// Each pixel is written as the bytes that the specification gives it.
func TestSamplingAGBuffer(t *testing.T) {
	const depthUsage, colourUsage = raw.ImageUsageDepthStencilAttachmentBit, raw.ImageUsageColorAttachmentBit
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		app, fetch := newApplication(t, dev), newCompute(t, dev, "fetch.comp")
		for _, c := range []struct {
			format raw.Format
			usage  raw.ImageUsageFlags
			layout raw.ImageLayout
			block  []byte
			want   []float32
		}{
			{raw.FormatB8G8R8A8Unorm, colourUsage, raw.ImageLayoutColorAttachmentOptimal, []byte{51, 102, 255, 0}, []float32{1, 0.4, 0.2, 0}},
			{raw.FormatB8G8R8A8Srgb, 0, raw.ImageLayoutShaderReadOnlyOptimal, []byte{188, 0, 255, 51}, []float32{1, 0, 0.5028865, 0.2}},
			{raw.FormatA2B10G10R10UnormPACK32, 0, raw.ImageLayoutGeneral, []byte{0xFF, 0x57, 0x05, 0x40}, []float32{1, 1. / 3, 0, 1. / 3}},
			{raw.FormatB10G11R11UfloatPACK32, 0, raw.ImageLayoutTransferDstOptimal, []byte{0xC0, 0x03, 0x20, 0x72}, []float32{1, 2, 0.625}},
			{raw.FormatR16G16Snorm, 0, raw.ImageLayoutTransferSrcOptimal, []byte{0x01, 0x80, 0x00, 0x40}, []float32{-1, 0.5}},
			{raw.FormatD16Unorm, depthUsage, raw.ImageLayoutDepthStencilReadOnlyOptimal, []byte{0x33, 0x33}, []float32{0.2}},
			// The bytes are alike because the layer's GPU-assisted check reads these 4-byte depths 5 bytes apart.
			{raw.FormatD32SfloatS8Uint, depthUsage, raw.ImageLayoutDepthStencilAttachmentOptimal, []byte{0x3F, 0x3F, 0x3F, 0x3F}, []float32{0.74705882}},
			// Red and blue in 5:6:5, and then the index 1, for blue, in the third row alone.
			{raw.FormatBC1RgbUnormBlock, 0, raw.ImageLayoutShaderReadOnlyOptimal, []byte{0x00, 0xF8, 0x1F, 0x00, 0, 0, 0x55, 0}, []float32{0, 0, 1}},
		} {
			isCompressed := c.format == raw.FormatBC1RgbUnormBlock
			if isCompressed && !dev.Has("textureCompressionBC") {
				continue
			}
			foreign := app.newImage(c.format, c.usage|raw.ImageUsageSampledBit|imageCopies, c.layout)
			img, name := must.Get(vk.AdoptImage(dev, foreign))(t), foreign.Config.Format.String()
			pixels := c.block
			if !isCompressed {
				pixels = slices.Repeat(c.block, 16)
			}
			must.Succeed(t, img.WriteBytes(t.Context(), pixels))
			got := must.Get(dispatch(t, dev, fetch, pipeline.Bindings{"source": img}))(t)
			expectNear(t, name+" in a shader", got[:len(c.want)], c.want, 0.002)
			app.expectLayout(foreign)
			if isCompressed {
				must.Fail(t, must.Err(img.ReadFloats(t.Context())), vk.ErrInvalid, "BC1", "ReadBytes")
				continue
			}
			values, written := must.Get(img.ReadFloats(t.Context()))(t), make([]byte, len(pixels))
			expectNear(t, name+" on the host", values, slices.Repeat(c.want, 16), 0.0001)
			must.Succeed(t, cmp.Or(img.Clear(t.Context(), [4]float32{}), img.WriteFloats(t.Context(), values), img.ReadBytes(t.Context(), written)))
			must.Equal(t, written, pixels)
		}
	})
}

func TestPicturesInOtherFormats(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{})
	picture := image.NewNRGBA(image.Rect(0, 0, 1, 1))
	picture.Pix = []byte{255, 102, 51, 255}
	for format, want := range map[raw.Format][]byte{
		raw.FormatB8G8R8A8Unorm: {51, 102, 255, 255}, raw.FormatB8G8R8A8Srgb: {51, 102, 255, 255},
		raw.FormatR16G16B16A16Unorm: {255, 255, 102, 102, 51, 51, 255, 255},
	} {
		img, stored := must.Get(vk.NewImageFrom(dev, picture, vk.FormatOf(format)))(t), make([]byte, len(want))
		must.Succeed(t, img.ReadBytes(t.Context(), stored))
		must.Equal(t, stored, want)
		must.Equal(t, must.Get(img.Read(t.Context()))(t).At(0, 0), color.Color(picture.NRGBAAt(0, 0)))
	}
	must.Equal(t, vk.FormatOf(raw.FormatR32Uint), vk.R32U)
	must.Equal(t, vk.FormatOf(raw.FormatD32Sfloat).Vulkan(), raw.FormatD32Sfloat)
}

// Two wrappers may hide that transfers use the same memory. The validation layer would see the hazard.
func TestABufferThatIsAdoptedTwice(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{})
	foreign := newApplication(t, dev).newBuffer(8, bufferCopies)
	a, b, got := must.Get(vk.AdoptBuffer[uint32](dev, foreign))(t), must.Get(vk.AdoptBuffer[uint32](dev, foreign))(t), make([]uint32, 2)
	must.Succeed(t, dev.Do(t.Context(), func(cmd vk.Commands) error { return cmp.Or(a.RecordFill(cmd, 5), b.RecordRead(cmd, 0, got)) }))
	must.Equal(t, got, []uint32{5, 5})
	must.Fail(t, a.Copy(t.Context(), 0, b), vk.ErrInvalid, "overlap")
}

func TestAdoptedBufferMistakes(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{Require: vk.RayTracingPipeline})
	f, ctx := newHybridFrame(t, dev), t.Context()
	foreign := f.app.newBuffer(256, raw.BufferUsageVertexBufferBit)
	for word, change := range map[string]func(*vk.ForeignBuffer){
		"null":           func(b *vk.ForeignBuffer) { b.Handle = 0 },
		"no Usage":       func(b *vk.ForeignBuffer) { b.Usage = 0 },
		"whole elements": func(b *vk.ForeignBuffer) { b.Size = 6 },
		"byte -4":        func(b *vk.ForeignBuffer) { b.Offset = -4 },
		"at most":        func(b *vk.ForeignBuffer) { b.Size = 1 << 30 },
	} {
		wrong := foreign
		change(&wrong)
		must.Fail(t, must.Err(vk.AdoptBuffer[float32](dev, wrong)), vk.ErrInvalid, word)
	}
	must.Fail(t, must.Err(vk.AdoptBuffer[*float32](dev, foreign)), vk.ErrInvalid)

	foreign.Size = 192
	useless := must.Get(vk.AdoptBuffer[[4]float32](dev, foreign))(t)
	must.Equal(t, must.Get(useless.Slice(1, 2))(t).Address(), 0)
	must.Fail(t, useless.Fill(ctx, [4]float32{}), vk.ErrInvalid, "TRANSFER_DST", "ForeignBuffer.Usage")
	must.Fail(t, useless.Read(ctx, 0, nil), vk.ErrInvalid, "TRANSFER_SRC")
	must.Fail(t, f.outputs.Copy(ctx, 0, must.Get(useless.Slice(0, 1))(t)), vk.ErrInvalid, "TRANSFER_SRC")
	must.Fail(t, useless.Access(func([][4]float32) error { return nil }), vk.ErrInvalid, "not mapped")
	must.Fail(t, must.Err(vk.NewTexelBuffer(useless, vk.RGBA32F)), vk.ErrInvalid, "UNIFORM_TEXEL")
	must.Fail(t, must.Err(as.BuildBLAS(ctx, dev, as.DeviceTriangleList(useless))), vk.ErrInvalid, "BUILD_INPUT", "DEVICE_ADDRESS")
	must.Fail(t, f.world.BuildFrom(ctx, as.DeviceInstances{Buffer: must.Get(vk.AdoptBuffer[as.PackedInstance](dev, foreign))(t)}), vk.ErrInvalid, "BUILD_INPUT")
	for name, usage := range map[string]string{"Outputs": "STORAGE_BUFFER", "Start": "UNIFORM_BUFFER"} {
		right := f.launch.Bind[name]
		f.launch.Bind[name] = useless
		must.Fail(t, f.pipe.Trace(ctx, f.launch), vk.ErrInvalid, usage)
		f.launch.Bind[name] = right
	}
	f.launch.Indirect.Buffer = useless
	must.Fail(t, f.pipe.Trace(ctx, f.launch), vk.ErrInvalid, "INDIRECT_BUFFER")
}

func TestAdoptedImageMistakes(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{})
	app, ctx := newApplication(t, dev), t.Context()
	foreign := app.newImage(raw.FormatR8G8B8A8Unorm, raw.ImageUsageColorAttachmentBit|raw.ImageUsageTransferDstBit, raw.ImageLayoutColorAttachmentOptimal)
	for word, change := range map[string]func(*vk.ForeignImage){
		"null":              func(m *vk.ForeignImage) { m.Handle = 0 },
		"no Usage":          func(m *vk.ForeignImage) { m.Config.Usage = 0 },
		"above zero":        func(m *vk.ForeignImage) { m.Config.Width = 0 },
		"VkFormat(0)":       func(m *vk.ForeignImage) { m.Config.Format = vk.FormatOf(raw.FormatUndefined) },
		"LAYOUT_GENERAL":    func(m *vk.ForeignImage) { m.Layout = raw.ImageLayoutUndefined },
		"an image in RGBA8": func(m *vk.ForeignImage) { m.Layout = raw.ImageLayoutDepthStencilReadOnlyOptimal },
		"SAMPLED_BIT":       func(m *vk.ForeignImage) { m.Layout = raw.ImageLayoutShaderReadOnlyOptimal },
	} {
		wrong := foreign
		change(&wrong)
		must.Fail(t, must.Err(vk.AdoptImage(dev, wrong)), vk.ErrInvalid, word)
	}
	img := must.Get(vk.AdoptImage(dev, foreign))(t)
	must.Fail(t, must.Err(img.Read(ctx)), vk.ErrInvalid, "TRANSFER_SRC", "Config.Usage")
	must.Fail(t, must.Err(dispatch(t, dev, newCompute(t, dev, "fetch.comp"), pipeline.Bindings{"source": img})), vk.ErrInvalid, "SAMPLED_BIT")

	other := foreign
	other.Layout = raw.ImageLayoutTransferDstOptimal
	twin := must.Get(vk.AdoptImage(dev, other))(t)
	must.Fail(t, dev.Do(ctx, func(cmd vk.Commands) error {
		return cmp.Or(img.RecordClear(cmd, [4]float32{}), twin.RecordClear(cmd, [4]float32{}))
	}), vk.ErrInvalid, "adopted twice")
	app.expectLayout(foreign)
}
