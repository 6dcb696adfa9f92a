// Package vk opens a Vulkan device and manages its memory, buffers, images and commands.
//
// # Running work
//
// Each operation comes in two forms. The one-shot form, such as [Buffer.Write], takes a context and returns
// when the GPU has finished. The recorded form, such as [Buffer.RecordWrite], adds to the [Commands] of a
// [Device.Submit], so that uploads, builds and traces share one submission and frames overlap.
//
// Commands take effect in the order in which they are recorded, and submissions in the order in which they are
// submitted. The library places every barrier, also for memory that shaders reach through an [Address].
// [Commands.Independent] leaves out those between commands that have nothing to do with each other.
//
// # Lifetimes
//
// Any Close may be called twice, and while the GPU is busy: the object is destroyed once all work begun
// before the call has finished. [Device.Close] frees whatever is left.
//
// # Sharing with an application
//
// [Adopt], [AdoptBuffer] and [AdoptImage] wrap what an application has made with its own Vulkan code, and a
// [Recording] adds the library's commands to its command buffer. In the other direction, [Options] can ask for all
// that a rasterizer needs, and each object gives its Vulkan handle. The page docs/engines.md describes both ways.
//
// # Environment
//
// VKRT_DEVICE is the default for [Options.Device]. VKRT_VALIDATE=1 and VKRT_PORTABLE=1 turn on
// [Options.Validate] and [Options.Portable] with no change to a program.
package vk
