package sbt_test

import (
	"fmt"
	"log"

	"github.com/vkrt/vkrt/sbt"
)

// With two ray types, each geometry takes two hit records.
func Example() {
	table, err := sbt.New(sbt.Config{
		Limits:    sbt.Limits{HandleSize: 32, HandleAlignment: 32, BaseAlignment: 64, MaxStride: 4096},
		RayGen:    []sbt.Shader{{Name: "camera"}},
		Miss:      []sbt.Shader{{Name: "primary"}, {Name: "shadow"}},
		HitGroups: []sbt.Shader{{Name: "paint", DataSize: 12}},
	})
	if err != nil {
		log.Fatal(err)
	}
	red := sbt.Hits{"primary": {Group: "paint", Data: [3]float32{1, 0, 0}}}
	blue := sbt.Hits{"primary": {Group: "paint", Data: [3]float32{0, 0, 1}}}

	fmt.Println(table.Add(red), table.Add(red, blue), table.Add(blue), table.Err())
	fmt.Printf("%+v\n", table.Layout().Hit)
	// Output:
	// 0 2 6 <nil>
	// {Offset:128 Stride:64 Count:8}
}
