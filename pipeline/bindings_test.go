package pipeline_test

import (
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/vk"
)

func image(t *testing.T, dev *vk.Device, config vk.ImageConfig, values ...float32) *vk.Image {
	t.Helper()
	config.Width, config.Height = max(config.Width, 1), max(config.Height, 1)
	img := must.Get(vk.NewImageOf(dev, config))(t)
	if values != nil {
		must.Succeed(t, img.WriteFloats(t.Context(), values))
	}
	return img
}

type light struct {
	Power  float32
	_      [3]float32
	Colour [3]float32
}

const usesBuffers = `
	layout(set = 2, binding = 5) uniform Light { float power; vec3 colour; } light;
	layout(binding = 2) buffer List { vec3 list[]; };
	layout(binding = 3) buffer Unused { float unused; };
	layout(buffer_reference, buffer_reference_align = 4) buffer Floats { float at[]; };
	layout(push_constant) uniform Push { Floats floats; uint index; };
	void main() { outputs[0] = light.power * light.colour.z; outputs[1] = float(list.length()); outputs[2] = floats.at[index]; }`

type push struct {
	Floats vk.Address
	Index  uint32
}

func TestBuffers(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		pipe := newPipeline(t, dev, sources{"a.rgen": usesBuffers}, pipeline.Config{})
		lamp, list := buffer(t, dev, light{Power: 2, Colour: [3]float32{0, 0, 4}}), must.Get(vk.NewBuffer[[4]float32](dev, 100))(t)
		args := push{buffer[float32](t, dev, 5, 6, 7).Address(), 2}
		expectTrace(t, dev, pipe, pipeline.Launch{Push: args, Bind: pipeline.Bindings{"light": lamp, "List": list}}, 8, 100, 7)

		tail := must.Get(list.Slice(16, 100))(t)
		args.Index = 0
		expectTrace(t, dev, pipe, pipeline.Launch{Push: &args, Bind: pipeline.Bindings{"Light": lamp, "List": tail, "Unused": nil}}, 8, 84, 5)

		asFloats, empty := buffer[float32](t, dev, 3, 0, 0, 0, 0, 0, 3, 0, 0), must.Get(list.Slice(100, 100))(t)
		expectTrace(t, dev, pipe, pipeline.Launch{Push: args, Bind: pipeline.Bindings{pipeline.At(2, 5): asFloats, "List": empty}}, 9, 0, 5)
	})
}

func TestBufferMistakes(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{Require: vk.RayTracingPipeline, Portable: true})
	pipe := newPipeline(t, dev, sources{"a.rgen": usesBuffers}, pipeline.Config{})
	list := must.Get(vk.NewBuffer[[4]float32](dev, 8))(t)
	try := func(args any, key string, resource vk.Resource) error {
		bind, _ := withOutputs(t, dev, 3, pipeline.Bindings{"light": buffer(t, dev, light{}), "List": list, key: resource})
		delete(bind, "")
		if key == "" {
			delete(bind, "light")
		}
		before := dev.Stats().Submissions
		err := pipe.Trace(t.Context(), pipeline.Launch{Width: 1, Height: 1, Bind: bind, Push: args})
		must.Equal(t, dev.Stats().Submissions, before)
		return err
	}
	type packedLight struct {
		Power  float32
		Colour [3]float32
	}
	type swapped struct {
		Index  uint32
		Floats vk.Address
	}
	args, closed := push{Floats: list.Address()}, buffer(t, dev, light{})
	closed.SetName("old lamp")
	closed.Close()

	must.Fail(t, try(args, "", nil), pipeline.ErrUnbound, `"light"`, "a.rgen")
	must.Fail(t, try(args, "lihgt", list), pipeline.ErrUnknownName, "lihgt", `"light"`)
	must.Fail(t, try(args, "Light", list), pipeline.ErrBinding, "different resources")
	must.Fail(t, try(args, "light", nil), pipeline.ErrBinding, "given nil")
	must.Fail(t, try(args, "light", image(t, dev, vk.ImageConfig{})), pipeline.ErrBinding, "uniform buffer", "image")
	must.Fail(t, try(args, "light", vk.Array(list)), pipeline.ErrBinding, "an array")
	must.Fail(t, try(args, "light", buffer(t, dev, packedLight{})), pipeline.ErrLayout, "Colour", "4", "16")
	must.Fail(t, try(args, "light", buffer[float32](t, dev, 1)), pipeline.ErrLayout)
	must.Fail(t, try(args, "light", buffer[light](t, dev)), pipeline.ErrLayout)
	must.Fail(t, try(args, "light", closed), vk.ErrClosed, "old lamp")
	must.Fail(t, try(args, "light", buffer(t, open(t), light{})), vk.ErrWrongDevice)
	must.Fail(t, try(args, "List", buffer(t, dev, [3]float32{})), pipeline.ErrLayout, "12", "16")
	must.Fail(t, try(args, "List", must.Get(list.Slice(1, 8))(t)), pipeline.ErrBinding, "multiples of 64")
	must.Fail(t, try(nil, "List", list), pipeline.ErrUnbound, "Push")
	must.Fail(t, try((*push)(nil), "List", list), pipeline.ErrUnbound, "Push")
	must.Fail(t, try(swapped{}, "List", list), pipeline.ErrLayout, "Floats", "offset 8", "offset 0")
	must.Fail(t, try(struct{ Floats []float32 }{}, "List", list), pipeline.ErrPointer, "Floats")

	fixed := newCompute(t, dev, "layout(binding = 2) buffer Four { float four[4]; }; void main() { four[3] = 1.0; }")
	must.Fail(t, fixed.Dispatch(t.Context(), pipeline.Grid{X: 1, Bind: pipeline.Bindings{"Four": buffer[float32](t, dev, 1, 2, 3)}}),
		pipeline.ErrBinding, "12 bytes", "16")
}

const usesImages = `
	layout(binding = 2, rgba32f) uniform image2D stored;
	layout(binding = 3) uniform sampler2D combined;
	layout(binding = 4) uniform texture2D bare;
	layout(binding = 5) uniform sampler apart;
	layout(binding = 6) uniform sampler2DArray layered;
	layout(binding = 7) uniform sampler3D volume;
	layout(binding = 8) uniform samplerCube cube;
	layout(binding = 9) uniform usampler2D integers;
	void main() {
		imageStore(stored, ivec2(0), 2.0 * imageLoad(stored, ivec2(0)));
		outputs[0] = texture(combined, vec2(1.375, 0.5)).r;
		outputs[1] = texture(sampler2D(bare, apart), vec2(1.375, 0.5)).r;
		outputs[2] = texture(layered, vec3(0.5, 0.5, 1)).r;
		outputs[3] = texture(volume, vec3(0.5)).r;
		outputs[4] = texture(cube, vec3(0, -1, 0)).r;
		outputs[5] = float(texture(integers, vec2(0.5)).r);
	}`

func imageBindings(t *testing.T, dev *vk.Device) pipeline.Bindings {
	t.Helper()
	ramp := image(t, dev, vk.ImageConfig{Width: 2, Format: vk.R32F}, 0, 8)
	return pipeline.Bindings{
		"stored": image(t, dev, vk.ImageConfig{Format: vk.RGBA32F}, 1, 2, 3, 4), "combined": ramp, "bare": ramp,
		"apart":    must.Get(vk.NewSampler(dev, vk.SamplerOptions{WrapU: vk.ClampToEdge}))(t),
		"layered":  image(t, dev, vk.ImageConfig{Depth: 3, Kind: vk.Layered, Format: vk.R32F}, 10, 11, 12),
		"volume":   image(t, dev, vk.ImageConfig{Depth: 2, Kind: vk.Volume, Format: vk.R32F}, 20, 22),
		"cube":     image(t, dev, vk.ImageConfig{Kind: vk.Cube, Format: vk.R32F}, 30, 31, 32, 33, 34, 35),
		"integers": image(t, dev, vk.ImageConfig{Format: vk.R32U}, 40),
	}
}

func TestImages(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		pipe, bind := newPipeline(t, dev, sources{"a.rgen": usesImages}, pipeline.Config{}), imageBindings(t, dev)
		expectTrace(t, dev, pipe, pipeline.Launch{Bind: bind}, 2, 8, 11, 21, 33, 40)
		mirrored := must.Get(vk.NewSampler(dev, vk.SamplerOptions{Nearest: true, WrapU: vk.MirroredRepeat}))(t)
		bind["combined"] = vk.Texture(bind["bare"].(*vk.Image), mirrored)
		expectTrace(t, dev, pipe, pipeline.Launch{Bind: bind}, 8, 8, 11, 21, 33, 40)
		must.Equal(t, must.Get(bind["stored"].(*vk.Image).ReadFloats(t.Context()))(t), []float32{4, 8, 12, 16})
	})
}

func TestImageMistakes(t *testing.T) {
	dev := open(t)
	pipe := newPipeline(t, dev, sources{"a.rgen": usesImages}, pipeline.Config{})
	try := func(key string, resource vk.Resource) error {
		bind, _ := withOutputs(t, dev, 6, imageBindings(t, dev))
		bind[key] = resource
		return pipe.Trace(t.Context(), pipeline.Launch{Width: 1, Height: 1, Bind: bind})
	}
	flat, integers := image(t, dev, vk.ImageConfig{}), image(t, dev, vk.ImageConfig{Format: vk.R32U})
	linear := must.Get(vk.NewSampler(dev, vk.SamplerOptions{}))(t)
	must.Fail(t, try("stored", flat), pipeline.ErrFormat, "rgba8", "rgba32f", "stored")
	must.Fail(t, try("stored", image(t, dev, vk.ImageConfig{Format: vk.SRGBA8})), pipeline.ErrFormat, "only for textures")
	must.Fail(t, try("combined", integers), pipeline.ErrFormat, "R32U", "float")
	must.Fail(t, try("integers", vk.Texture(integers, linear)), pipeline.ErrFormat, "Nearest")
	must.Fail(t, try("cube", flat), pipeline.ErrBinding, "2D", "cube")
	must.Fail(t, try("layered", flat), pipeline.ErrBinding, "layered")
	must.Fail(t, try("combined", linear), pipeline.ErrBinding, "no image")
	linear.Close()
	must.Fail(t, try("apart", linear), vk.ErrClosed)
	must.Fail(t, try("combined", vk.Texture(flat, linear)), vk.ErrClosed)
}

func TestArrays(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		pipe := newPipeline(t, dev, sources{"a.rgen": `
			layout(binding = 2) uniform sampler2D textures[];
			layout(binding = 3) buffer Cell { float value; } cells[4];
			layout(push_constant) uniform Push { uint count; };
			void main() {
				uint i = gl_LaunchIDEXT.x;
				outputs[i] = cells[nonuniformEXT(i)].value;
				if (i < count) { outputs[i] += texelFetch(textures[nonuniformEXT(i)], ivec2(0), 0).r; }
			}`,
		}, pipeline.Config{MaxArrayLen: 5})
		var textures []*vk.Image
		for i := range 6 {
			textures = append(textures, image(t, dev, vk.ImageConfig{Format: vk.R32F}, float32(i+1)))
		}
		cell := buffer[float32](t, dev, 10)
		bind := pipeline.Bindings{"textures": vk.Array(textures[:3]...), "cells": vk.Array(cell, buffer[float32](t, dev, 20))}
		expectTrace(t, dev, pipe, pipeline.Launch{Width: 4, Bind: bind, Push: uint32(4)}, 11, 22, 13, 11)

		try := func(key string, resource vk.Resource) error {
			all, _ := withOutputs(t, dev, 1, bind)
			all[key] = resource
			return pipe.Trace(t.Context(), pipeline.Launch{Width: 1, Height: 1, Bind: all, Push: uint32(0)})
		}
		must.Fail(t, try("textures", vk.Array(textures...)), pipeline.ErrBinding, "6 elements", "MaxArrayLen")
		must.Fail(t, try("cells", vk.Array(cell, cell, cell, cell, cell)), pipeline.ErrBinding, "5 elements", "has 4")
		must.Fail(t, try("textures", textures[0]), pipeline.ErrBinding, "vk.Array")
		textures[1].Close()
		must.Fail(t, try("textures", bind["textures"]), vk.ErrClosed, "element 1")

		bind["textures"] = vk.Array[*vk.Image]()
		expectTrace(t, dev, pipe, pipeline.Launch{Width: 2, Bind: bind, Push: uint32(0)}, 10, 20)
	})
}

func TestEachLaunchOfARecordingKeepsItsOwnInputs(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		compute := newCompute(t, dev, `#include "vkrt/camera.glsl"
			layout(binding = 2) buffer Input { float given; };
			layout(push_constant) uniform Push { uint index; };
			void main() { outputs[index] = given + camera.time; }`)
		const launches = 40
		bind, outputs := withOutputs(t, dev, launches, nil)
		want, objects := make([]float32, launches), 0
		for round := range 3 {
			must.Succeed(t, dev.Do(t.Context(), func(cmd vk.Commands) error {
				for i := range launches {
					input := buffer(t, dev, float32(round*i))
					bind["Input"], want[i] = input, float32(round*i+1000*i)
					camera := pipeline.Camera{Time: float32(1000 * i)}
					must.Succeed(t, compute.RecordDispatch(cmd, pipeline.Grid{X: 1, Bind: bind, Push: uint32(i), Camera: &camera}))
					input.Close()
				}
				return nil
			}))
			must.Equal(t, read(t, outputs), want)
			if round > 0 {
				must.Equal(t, dev.Stats().Objects, objects)
			}
			objects = dev.Stats().Objects
		}
	})
}
