package raw_test

import (
	"fmt"
	"log"

	"github.com/vkrt/vkrt/vk/raw"
)

func ExampleLoad() {
	loader, err := raw.Load()
	if err != nil {
		log.Fatal(err)
	}
	var version uint32
	if result := loader.EnumerateInstanceVersion(&version); result != raw.Success {
		log.Fatal(result)
	}
	fmt.Println("Vulkan 1.2 or later:", version >= raw.APIVersion(1, 2, 0))
	// Output: Vulkan 1.2 or later: true
}
