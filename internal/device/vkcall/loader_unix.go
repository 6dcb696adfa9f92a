//go:build unix

package vkcall

import (
	"runtime"

	"github.com/ebitengine/purego"
)

func loaderNames() []string {
	if runtime.GOOS == "darwin" {
		return []string{
			"libvulkan.1.dylib",
			"/usr/local/lib/libvulkan.1.dylib",
			"/opt/homebrew/lib/libvulkan.1.dylib",
			"libMoltenVK.dylib",
		}
	}
	return []string{"libvulkan.so.1", "libvulkan.so"}
}

// OpenLoader returns the address of vkGetInstanceProcAddr. The library stays loaded for good.
func OpenLoader() (uintptr, error) {
	var first error
	for _, name := range loaderNames() {
		library, err := purego.Dlopen(name, purego.RTLD_NOW|purego.RTLD_LOCAL)
		if err == nil {
			return purego.Dlsym(library, "vkGetInstanceProcAddr")
		}
		if first == nil {
			first = err
		}
	}
	return 0, first
}
