package pipeline_test

import (
	"context"
	"log"
	"os"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/sbt"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

// A floor with two ray types and a colour in its record.
func Example() {
	ctx := context.Background()
	dev := orExit(vk.Open(vk.Options{Require: vk.RayTracingPipeline}))
	defer dev.Close()

	pipe := orExit(pipeline.New(dev, pipeline.Config{
		Shaders:   orExit(shaders.Load(os.DirFS("shaders"))),
		RayTypes:  []pipeline.RayType{{Name: "primary", Miss: "sky.rmiss"}, {Name: "shadow", Miss: "shadow.rmiss"}},
		HitGroups: map[string]pipeline.HitGroup{"floor": {ClosestHit: "floor.rchit"}},
	}))
	table := pipe.NewTable()
	hits := table.Add(sbt.Hits{"primary": {Group: "floor", Data: [3]float32{0.7, 0.7, 0.3}}})

	floor := orExit(as.BuildBLAS(ctx, dev, as.TriangleList([][3]float32{{-9, 0, 9}, {9, 0, 9}, {0, 0, -9}})))
	world := orExit(as.BuildTLAS(ctx, dev, []as.Instance{{BLAS: floor, Hits: hits}}))
	target := orExit(vk.NewImage(dev, 1280, 720, vk.RGBA8))

	err := pipe.Trace(ctx, pipeline.Launch{
		Table: table, Width: 1280, Height: 720,
		Camera: &pipeline.Camera{Eye: [3]float32{0, 2, 5}},
		Bind:   pipeline.Bindings{"world": world, "target": target},
	})
	if err == nil {
		err = target.Save(ctx, "floor.png")
	}
	if err != nil {
		log.Print(err)
	}
}

// A compute shader, compiled at run time, that squares numbers.
func ExampleCompute() {
	ctx := context.Background()
	dev := orExit(vk.Open(vk.Options{}))
	defer dev.Close()

	library := orExit(shaders.Compile(ctx, nil, shaders.CompileOptions{Sources: map[string]string{"square.comp": `
		layout(binding = 0) buffer Numbers { float numbers[]; };
		void main() { numbers[gl_WorkGroupID.x] *= numbers[gl_WorkGroupID.x]; }`,
	}}))
	square := orExit(pipeline.NewCompute(dev, pipeline.ComputeConfig{Shaders: library}))

	values := []float32{1, 2, 3}
	numbers := orExit(vk.NewBufferFrom(dev, values))
	err := dev.Do(ctx, func(cmd vk.Commands) error {
		if err := square.RecordDispatch(cmd, pipeline.Grid{X: len(values), Bind: pipeline.Bindings{"Numbers": numbers}}); err != nil {
			return err
		}
		return numbers.RecordRead(cmd, 0, values)
	})
	log.Print(values, err)
}

func orExit[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
