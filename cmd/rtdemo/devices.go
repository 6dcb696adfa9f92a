package main

import (
	"context"

	"github.com/vkrt/vkrt/vk"
)

func init() {
	register[devicesCommand]("devices", "List the Vulkan devices, with their ray tracing features and limits.")
}

type devicesCommand struct {
	JSON bool `help:"Print JSON, with every limit."`
}

func (c *devicesCommand) Run(_ context.Context, out *streams) error {
	devices, err := vk.Devices()
	if err != nil {
		return err
	}
	if c.JSON {
		return out.printJSON(devices)
	}
	for i, device := range devices {
		if i > 0 {
			out.printf("\n")
		}
		printDevice(out, device)
	}
	return nil
}

func printDevice(out *streams, device vk.DeviceInfo) {
	limits := device.Limits
	out.printf("%d: %s\n", device.Index, device.Name)
	out.field("type", "%s", device.Type)
	out.field("driver", "%s, Vulkan %s", device.Driver, device.Vulkan)
	out.field("memory", "%d MiB, at most %d allocations", device.Memory>>20, limits.MaxAllocations)
	out.field("push constants", "%d bytes", limits.MaxPushConstants)
	out.field("ray tracing", "%s", device.Features)
	if device.Features != 0 {
		out.field("structures", "%d instances, %d geometries, %d primitives, scratch alignment %d",
			limits.MaxInstances, limits.MaxGeometries, limits.MaxPrimitives, limits.ScratchAlignment)
	}
	if device.Features.Has(vk.RayTracingPipeline) {
		out.field("recursion depth", "%d", limits.MaxRecursion)
		out.field("rays per launch", "%d", limits.MaxRaysPerLaunch)
		out.field("binding table", "handle size %d, handle alignment %d, base alignment %d, largest stride %d",
			limits.HandleSize, limits.HandleAlignment, limits.BaseAlignment, limits.MaxRecordStride)
	}
}
