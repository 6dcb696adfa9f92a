package as_test

import (
	"context"
	"fmt"
	"log"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/vk"
)

// One triangle that slides along x, with a refit in each frame.
func ExampleTLAS_RecordRefit() {
	slide := func(ctx context.Context) error {
		dev, err := vk.Open(vk.Options{Require: vk.RayTracingPipeline})
		if err != nil {
			return err
		}
		defer dev.Close()
		triangle, err := as.BuildBLAS(ctx, dev, as.TriangleList([][3]float32{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}}))
		if err != nil {
			return err
		}
		world, err := as.NewTLAS(dev, as.Options{Refittable: true})
		if err != nil {
			return err
		}
		instances := []as.Instance{{BLAS: triangle}}
		err = world.Build(ctx, instances)
		for frame := 0; frame < 60 && err == nil; frame++ {
			instances[0].Transform = [16]float32{0: 1, 5: 1, 10: 1, 12: float32(frame), 15: 1}
			_, err = dev.Submit(ctx, func(cmd vk.Commands) error {
				return world.RecordRefit(cmd, instances) // a trace would follow here
			})
		}
		return err
	}
	if err := slide(context.Background()); err != nil {
		log.Fatal(err)
	}
}

// Neighbours in space become neighbours in the mesh, and the order leads from a hit back to its source.
func ExampleOrderTriangleList() {
	var positions [][3]float32
	for _, x := range []float32{0, 100, 2, 102} {
		positions = append(positions, [3]float32{x, 0, 0}, [3]float32{x + 1, 0, 0}, [3]float32{x, 1, 0})
	}
	order, err := as.OrderTriangleList(positions)
	if err != nil {
		log.Fatal(err)
	}
	ordered, err := as.Reorder(positions, order)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(order, ordered[3])
	// Output: [0 2 1 3] [2 0 0]
}
