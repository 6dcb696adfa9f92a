// Package raw is the Vulkan API as C has it, for the subset that vkrt uses and enough more for a simple rasterizer.
// With the handles that the other packages give out, it can do what they do not offer. It checks nothing.
//
// A name is the C name without its prefix: VkBufferCreateInfo is [BufferCreateInfo], VK_FORMAT_R8_UNORM is
// [FormatR8Unorm], and vkCreateBuffer is [DeviceCommands.CreateBuffer]. A FlagBits enum is merged into its
// Flags type, a union has a method for each member, and allocator parameters are left out. The caller sets
// each SType.
//
// Pointers that are passed to a command, and all that they lead to, are moved to the heap and kept alive
// for the call. Pointers stored inside a union are not.
//
// The command tables are safe for concurrent use; Vulkan's own rules on external synchronization apply.
// The package needs no cgo, and works on 64-bit Linux, Windows and macOS.
package raw

//go:generate go run ../../internal/cmd/vkgen
