package vk

import "github.com/vkrt/vkrt/internal/device/gpu"

// Resource is what a shader can be given: a [*Buffer], a [*TexelBuffer], an [*Image], a [*Sampler], a [Texture],
// a TLAS from package as, or an [Array] of one of those.
type Resource interface{ gpu.Resource }

// resource is embedded under an unexported name, which keeps it out of the API.
type resource = gpu.Bindable

// Texture pairs an image with a sampler, for a sampler2D and its kin.
// An image alone can be bound there too, and gets the sampler of zero [SamplerOptions].
func Texture(image *Image, sampler *Sampler) Resource {
	return new(gpu.NewBindable(gpu.Binding{Image: gpu.BindingOf(image).Image, Sampler: gpu.BindingOf(sampler).Sampler}))
}

// Array makes one resource of several, for an array in a shader. Where the index differs between
// invocations, the shader must wrap it in nonuniformEXT.
func Array[R Resource](elements ...R) Resource {
	array := make([]gpu.Resource, len(elements))
	for i, element := range elements {
		array[i] = element
	}
	return new(gpu.NewBindable(gpu.Binding{Array: array}))
}
