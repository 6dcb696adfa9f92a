package vkcall

import (
	"fmt"

	"golang.org/x/sys/windows"
)

// OpenLoader returns the address of vkGetInstanceProcAddr. The library stays loaded for good.
func OpenLoader() (uintptr, error) {
	// The program's folder and the system's are searched, never the working folder.
	library, err := windows.LoadLibraryEx("vulkan-1.dll", 0, windows.LOAD_LIBRARY_SEARCH_DEFAULT_DIRS)
	if err != nil {
		return 0, fmt.Errorf("vulkan-1.dll: %w", err)
	}
	return windows.GetProcAddress(library, "vkGetInstanceProcAddr")
}
