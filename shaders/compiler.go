package shaders

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// compiler is the absolute path of a GLSL compiler.
type compiler string

const installHint = "install glslang-tools (Debian, Ubuntu), glslang (other systems) or the Vulkan SDK, " +
	"or compile beforehand and use shaders.Load"

func findCompiler(chosen string) (compiler, error) {
	if chosen != "" {
		found, err := lookUp(chosen)
		if err != nil {
			return "", fmt.Errorf("%w: %w; %s", ErrNoCompiler, err, installHint)
		}
		return found, nil
	}
	names := []string{"glslangValidator", "glslang", "glslc"}
	folders := []string{""}
	if sdk := os.Getenv("VULKAN_SDK"); sdk != "" {
		folders = append(folders, filepath.Join(sdk, "bin"))
	}
	for _, folder := range folders {
		for _, name := range names {
			if found, err := lookUp(filepath.Join(folder, name)); err == nil {
				return found, nil
			}
		}
	}
	return "", fmt.Errorf("%w: none of %s is in PATH or $VULKAN_SDK; %s", ErrNoCompiler, strings.Join(names, ", "), installHint)
}

func lookUp(name string) (compiler, error) {
	found, err := exec.LookPath(name)
	if err != nil {
		return "", err
	}
	found, err = filepath.Abs(found)
	return compiler(found), err
}

// run compiles input to output, both relative to dir, and returns what the
// compiler printed and whether it succeeded. The error is for a compiler that did not run.
func (c compiler) run(ctx context.Context, dir, input, output string, debug, optimize bool) (log string, ok bool, err error) {
	args := []string{"--quiet", "--target-env", "vulkan1.2"}
	if strings.Contains(strings.ToLower(filepath.Base(string(c))), "glslc") {
		args = []string{"--target-env=vulkan1.2"} // Its optimizer would strip the names that bindings are found by.
	} else if optimize && !debug {
		args = append(args, "-Os")
	}
	if debug {
		args = append(args, "-g")
	}
	cmd := exec.CommandContext(ctx, string(c), append(args, "-o", output, input)...)
	cmd.Dir = dir
	cmd.WaitDelay = time.Second // the compiler may be a script whose child holds the pipe
	printed, err := cmd.CombinedOutput()
	if exit, failed := errors.AsType[*exec.ExitError](err); failed {
		if !exit.Exited() || len(printed) == 0 {
			printed = fmt.Appendf(printed, "\n%s: %v", c, exit)
		}
		return string(printed), false, nil
	}
	if err != nil {
		return "", false, fmt.Errorf("%w: running %s: %w", ErrNoCompiler, c, err)
	}
	return string(printed), true, nil
}
