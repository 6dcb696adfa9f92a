package shaders_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/vkrt/vkrt/shaders"
)

func ExampleCompile() {
	lib, err := shaders.Compile(context.Background(), nil, shaders.CompileOptions{
		Defines: map[string]string{"COLOUR": "vec4(1, 0, 0, 1)"},
		Sources: map[string]string{"fill.rgen": `#version 460
#extension GL_EXT_ray_tracing : require
layout(binding = 0, rgba8) uniform image2D target;
void main() { imageStore(target, ivec2(gl_LaunchIDEXT.xy), COLOUR); }`},
	})
	if err != nil {
		log.Fatal(err)
	}
	fill, err := lib.Find("fill.rgen")
	if err != nil {
		log.Fatal(err)
	}
	target := fill.Module.EntryPoints()[0].Bindings[0]
	fmt.Printf("%s: %s is a %s (%s)\n", fill.Stage, target.Name, target.Type, target.Format)
	// Output: raygen: target is a storage image (rgba8)
}

func ExampleCompileError() {
	_, err := shaders.Compile(context.Background(), nil, shaders.CompileOptions{Sources: map[string]string{
		"blur.comp":   "#include \"kernel.glsl\"\nvoid main() {}",
		"kernel.glsl": "// The weights.\nfloat weight() { return sigma; }",
	}})
	if mistake, ok := errors.AsType[*shaders.CompileError](err); ok {
		fmt.Println(mistake.Shader, mistake.File, mistake.Line)
	}
	// Output: blur.comp kernel.glsl 2
}
