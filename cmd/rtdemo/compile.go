package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/vkrt/vkrt/cmd/rtdemo/internal/precompile"
	"github.com/vkrt/vkrt/internal/format/atomicfile"
	"github.com/vkrt/vkrt/shaders"
)

func init() {
	register[compileCommand]("compile", "Compile the GLSL shaders and kernels in a folder, and write NAME.spv beside each.")
}

type compileCommand struct {
	Dirs     []string `arg:"" name:"dir" help:"A folder of shaders. The folders below it count too, except hidden ones and testdata."`
	Define   []string `short:"D" sep:"none" placeholder:"NAME[=VALUE]" help:"Define a macro in every shader. With no value it is 1."`
	Include  []string `short:"I" sep:"none" placeholder:"DIR" help:"Look for includes in this folder too."`
	Check    bool     `help:"Write nothing, and exit 1 if a .spv file is stale or missing."`
	Prune    bool     `help:"Remove the .spv files whose source is gone. With --check, fail if there are any."`
	Debug    bool     `help:"Embed the source and line numbers, for debuggers and profilers."`
	Compiler string   `placeholder:"PROGRAM" help:"glslangValidator, glslang or glslc. Default: the first in PATH or $$VULKAN_SDK."`
}

func (c *compileCommand) Run(ctx context.Context, out *streams) error {
	opts, err := c.options()
	if err != nil {
		return err
	}
	// Everything compiles before anything is written, so a mistake leaves a set of modules that belong together.
	var all precompile.Plan
	for _, dir := range c.Dirs {
		plan, err := precompile.Compile(ctx, dir, opts)
		if err != nil {
			return err
		}
		all.Outdated, all.Orphans = append(all.Outdated, plan.Outdated...), append(all.Orphans, plan.Orphans...)
	}
	if !c.Prune {
		for _, orphan := range all.Orphans {
			out.notef("%s has no GLSL source; --prune removes such files", orphan)
		}
		all.Orphans = nil
	}
	if c.Check {
		return checkUpToDate(out, all)
	}
	return applyPlan(out, all)
}

func (c *compileCommand) options() (shaders.CompileOptions, error) {
	opts := shaders.CompileOptions{Defines: map[string]string{}, Debug: c.Debug, Compiler: c.Compiler}
	for _, define := range c.Define {
		name, value, hasValue := strings.Cut(define, "=")
		if !hasValue {
			value = "1"
		}
		opts.Defines[name] = value
	}
	for _, dir := range c.Include {
		if err := precompile.CheckFolder(dir); err != nil {
			return opts, fmt.Errorf("--include: %w", err)
		}
		opts.Includes = append(opts.Includes, os.DirFS(dir))
	}
	return opts, nil
}

func checkUpToDate(out *streams, plan precompile.Plan) error {
	for _, output := range plan.Outdated {
		if output.Exists {
			out.printf("%s is stale, or from another version of the compiler\n", output.Path)
		} else {
			out.printf("%s is missing\n", output.Path)
		}
	}
	for _, orphan := range plan.Orphans {
		out.printf("%s has no source\n", orphan)
	}
	if n := len(plan.Outdated) + len(plan.Orphans); n > 0 {
		return fmt.Errorf("%d of the .spv files are out of date; run the command again without --check", n)
	}
	return nil
}

func applyPlan(out *streams, plan precompile.Plan) error {
	for _, output := range plan.Outdated {
		err := atomicfile.Write(output.Path, func(w io.Writer) error {
			_, err := w.Write(output.Code)
			return err
		})
		if err != nil {
			return err
		}
		out.notef("wrote %s", output.Path)
	}
	for _, orphan := range plan.Orphans {
		// Two of the folders may overlap, and so list a file twice.
		if err := os.Remove(orphan); err != nil && !os.IsNotExist(err) {
			return err
		}
		out.notef("removed %s", orphan)
	}
	return nil
}
