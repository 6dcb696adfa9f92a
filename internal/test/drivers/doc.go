// Package drivers runs the project's programs on drivers and systems other than this machine's own: real GPU
// drivers on a stand-in for the kernel, the validation layer's slower checks, Wine and QEMU.
//
// Its tests have the build tag "drivers", and fetch what they need through the scripts. The targets
// test-gpu-drivers, test-layer-checks and test-platforms of the Makefile run them.
package drivers
