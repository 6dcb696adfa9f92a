// Package window shows images from package vk in a GLFW window. Frames never pass through the CPU.
//
// It is the only package that needs cgo, and without cgo it is empty. On Debian it builds with libx11-dev,
// libxcursor-dev, libxrandr-dev, libxinerama-dev, libxi-dev, libxxf86vm-dev and libgl-dev.
//
// GLFW works only on the main thread. Importing the package keeps the main goroutine there, so call it from
// main. The window's device is like any other, and may be used from any goroutine.
package window
