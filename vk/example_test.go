package vk_test

import (
	"context"
	"fmt"
	"log"

	"github.com/vkrt/vkrt/vk"
)

func ExampleDevices() {
	devices, err := vk.Devices()
	if err != nil {
		log.Fatal(err)
	}
	for _, device := range devices {
		fmt.Println(device.Index, device.Name, device.Features.Has(vk.RayTracingPipeline))
	}
}

// A write and a read share one submission, with the barrier between them placed by the library.
func ExampleDevice_Do() {
	dev, err := vk.Open(vk.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer dev.Close()

	numbers, err := vk.NewBufferFrom(dev, []float32{1, 2, 3})
	if err != nil {
		log.Print(err)
		return
	}
	values := make([]float32, numbers.Len())
	err = dev.Do(context.Background(), func(cmd vk.Commands) error {
		if err := numbers.RecordWrite(cmd, 1, []float32{20}); err != nil {
			return err
		}
		return numbers.RecordRead(cmd, 0, values)
	})
	fmt.Println(values, err)
}
