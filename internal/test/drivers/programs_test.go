//go:build drivers

package drivers

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/vkrt/vkrt/internal/test/must"
)

// root is the checkout, and built is a folder for what the tests compile.
var root, built string

func TestMain(m *testing.M) {
	var err error
	if root, err = filepath.Abs("../../.."); err == nil {
		built, err = os.MkdirTemp("", "vkrt-drivers-")
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	status := m.Run()
	_ = os.RemoveAll(built)
	os.Exit(status)
}

func script(name string) string { return filepath.Join(root, "scripts", name) }

// hangTime is how long a program may run before it counts as hung.
const hangTime = 4 * time.Minute

// command prepares a program to run in a new folder, with more variables in its environment.
func command(t *testing.T, env []string, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(t.Context(), hangTime)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	cmd.Dir, cmd.Env, cmd.WaitDelay = t.TempDir(), append(os.Environ(), env...), 10*time.Second
	return cmd
}

// output runs a command that must succeed, and returns its standard output.
func output(t *testing.T, cmd *exec.Cmd) []byte {
	t.Helper()
	var complaints bytes.Buffer
	cmd.Stderr = &complaints
	printed, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", cmd, err, printed, &complaints)
	}
	return printed
}

// inCheckout runs a build command at the root of the checkout.
func inCheckout(env []string, args ...string) error {
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir, cmd.Env = root, append(os.Environ(), env...)
	if printed, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", cmd, err, printed)
	}
	return nil
}

var buildPrograms = sync.OnceValue(func() error {
	return inCheckout([]string{"CGO_ENABLED=1"}, "go", "build", "-buildvcs=false", "-ldflags=-w", "-o", built,
		"./examples/...", "./cmd/rtdemo", "./internal/test/drivers/lifecycle")
})

// program is one run of something that uses the library.
type program struct {
	name string
	args []string
	// needsRayTracing says that it may refuse a device with no ray tracing pipelines.
	needsRayTracing bool
	// hasWindow says that it runs until it is stopped.
	hasWindow bool
}

func testdata(name string) string { return filepath.Join(root, "internal/test/drivers/testdata", name) }

// examples finds every example, and learns from its source what it needs.
func examples(t *testing.T) []program {
	must.Succeed(t, buildPrograms())
	arguments := map[string][]string{"pathtrace": {testdata("steps.obj"), "steps.png"}}
	var programs []program
	for _, file := range must.Get(filepath.Glob(filepath.Join(root, "examples/*/main.go")))(t) {
		name := filepath.Base(filepath.Dir(file))
		var source strings.Builder
		for _, file := range must.Get(filepath.Glob(filepath.Join(root, "examples", name, "*.go")))(t) {
			if !strings.HasSuffix(file, "_test.go") {
				source.Write(must.Get(os.ReadFile(file))(t))
			}
		}
		programs = append(programs, program{
			name:            "examples/" + name,
			args:            append([]string{filepath.Join(built, name)}, arguments[name]...),
			needsRayTracing: strings.Contains(source.String(), "vk.RayTracingPipeline"),
			hasWindow:       strings.Contains(source.String(), `/vkrt/window"`),
		})
	}
	if len(programs) == 0 {
		t.Fatal("found no examples")
	}
	return programs
}

// lifeCycles returns the runs of render and raycast, directly on every back end and through rtdemo.
func lifeCycles(t *testing.T) []program {
	must.Succeed(t, buildPrograms())
	lifecycle, rtdemo, model := filepath.Join(built, "lifecycle"), filepath.Join(built, "rtdemo"), testdata("steps.obj")
	return []program{
		{name: "raycast", args: []string{lifecycle, "raycast"}},
		{name: "render", args: []string{lifecycle, "render"}},
		{name: "rtdemo/cast", args: []string{rtdemo, "cast", model, "--rays", testdata("rays.csv"), "-o", "hits.csv"}},
		{name: "rtdemo/path", args: []string{rtdemo, "render", model, "--size", "32x24", "--spp", "2", "-o", "path.png"}},
		{name: "rtdemo/shadows", args: []string{rtdemo, "render", model, "--mode", "shadows", "--size", "32x24", "-o", "shadows.png"}},
	}
}
