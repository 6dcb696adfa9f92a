package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
)

// writer is a command line that writes a file.
type writer struct {
	name   string
	args   []string
	output string
}

// forEachWriter tests each kind of work that ends in a file.
func forEachWriter(t *testing.T, test func(t *testing.T, w writer)) {
	t.Helper()
	model := scratchFile(t, "quad.obj", quadOBJ)
	rays := scratchFile(t, "rays.csv", "0,5,3,0,-1,0\n")
	for _, w := range []writer{
		{"shadows", []string{"render", "shadows", "--size", "32x32", "--spp", "1"}, "old.pfm"},
		{"path", []string{"render", "cornell", "--size", "32x32", "--spp", "1"}, "old.pfm"},
		{"cast", []string{"cast", model, "--rays", rays, "--backend", "pipeline"}, "old.csv"},
	} {
		t.Run(w.name, func(t *testing.T) { test(t, w) })
	}
}

// overOldFile prepares a run whose output exists already. The function that it returns runs it, and checks
// that a failure said one line and left the folder as it was.
func (w writer) overOldFile(t *testing.T, env ...string) (*exec.Cmd, func() outcome) {
	t.Helper()
	path := scratchFile(t, w.output, "old")
	cmd := rtdemoCommand(t, env, append(w.args, "-o", path)...)
	return cmd, func() outcome {
		t.Helper()
		o := finish(t, cmd)
		content, _ := os.ReadFile(path)
		entries, _ := os.ReadDir(filepath.Dir(path))
		if failed := o.status != exitOK; failed != (string(content) == "old") || len(entries) != 1 {
			t.Errorf("%q: after status %d the output holds %.20q, and its folder %v", env, o.status, content, entries)
		}
		if o.status != exitOK && strings.Count(o.stderr, "\n") != 1 {
			t.Errorf("%q: the message is not one line:\n%.2000s", env, o.stderr)
		}
		return o
	}
}

func (w writer) run(t *testing.T, env ...string) outcome {
	t.Helper()
	_, run := w.overOldFile(t, env...)
	return run()
}

func TestFaultNoLoader(t *testing.T) {
	// The dynamic linker gives up at the first file of the name, if that is no library.
	folder := filepath.Dir(scratchFile(t, "libvulkan.so.1", ""))
	if err := os.Symlink("libvulkan.so.1", filepath.Join(folder, "libvulkan.so")); err != nil {
		t.Fatal(err)
	}
	forEachWriter(t, func(t *testing.T, w writer) {
		w.run(t, "LD_LIBRARY_PATH="+folder).fails(exitFailure, "loader", "libvulkan1")
	})
}

func TestFaultNoDriver(t *testing.T) {
	finish(t, rtdemoCommand(t, noDriver(t), "devices")).fails(exitFailure, "driver")
	forEachWriter(t, func(t *testing.T, w writer) {
		w.run(t, noDriver(t)...).fails(exitFailure, "driver")
	})
}

func TestFaultNoRayTracing(t *testing.T) {
	forEachWriter(t, func(t *testing.T, w writer) {
		w.args = append(w.args, "--backend", "pipeline")
		w.run(t, devicetest.StockEnv(t)...).fails(exitFailure, "llvmpipe", "22.3", "VK_KHR_ray_tracing_pipeline", "lavapipe.sh")
	})
}

func TestRenderNeedsNoRayTracing(t *testing.T) {
	for _, mode := range []string{modePath, modeShadows} {
		output := filepath.Join(t.TempDir(), "a.png")
		finish(t, rtdemoCommand(t, devicetest.StockEnv(t), "render", "spheres", "--mode", mode, "--size", "32x18", "--validate", "-o", output)).succeeds()
		finish(t, rtdemoCommand(t, nil, "render", "spheres", "--mode", mode, "--size", "32x18", "-o", output+".png")).succeeds()
		rtdemo(t, "diff", output, output+".png").succeeds()
	}
}

func TestFaultUnknownDevice(t *testing.T) {
	devicetest.Need(t)
	forEachWriter(t, func(t *testing.T, w writer) {
		w.args = append(w.args, "--device", "abacus")
		w.run(t).fails(exitFailure, "abacus")
	})
}

// onFullDisk runs a command, in a mount namespace of its own, with the folder $0 moved to a disk of one page.
// The working folder stays the real one, and gets back what the command left.
const onFullDisk = `cd "$0" && mount -t tmpfs -o size=1 tmpfs "$0" && mv ./* "$0" || exit 99
"$@"; status=$?; cp -R "$0/." . && exit $status`

// A limit on file size would need no namespace, but lavapipe keeps its memory in a file too.
func TestFaultFullDisk(t *testing.T) {
	devicetest.Need(t)
	if output, err := exec.Command("unshare", "-rm", "mount", "-t", "tmpfs", "tmpfs", t.TempDir()).CombinedOutput(); err != nil {
		t.Skipf("this user cannot mount a small disk: %v: %s", err, output)
	}
	forEachWriter(t, func(t *testing.T, w writer) {
		cmd, run := w.overOldFile(t)
		wrapper := exec.Command("unshare", "-rm", "sh", "-c", onFullDisk, filepath.Dir(cmd.Args[len(cmd.Args)-1]))
		cmd.Path, cmd.Args = wrapper.Path, append(wrapper.Args, cmd.Args...)
		run().fails(exitFailure, "cannot write", w.output, "no space left")
	})
}

// Each allocation, and each submission, fails in turn, until the command has no more of them.
func TestFaultInTheDriver(t *testing.T) {
	if os.Getenv("STRICTGPU_LAVAPIPE") == "" {
		t.Skip("it needs the fault-injecting driver of the strictgpu step of .ci/run")
	}
	for variable, word := range map[string]string{"STRICTGPU_FAIL_ALLOC": "memory", "STRICTGPU_LOSE_DEVICE": "lost"} {
		t.Run(variable, func(t *testing.T) {
			forEachWriter(t, func(t *testing.T, w writer) {
				for n := 1; !t.Failed(); n++ {
					o := w.run(t, fmt.Sprint(variable, "=", n))
					if o.status == exitOK && n > 1 {
						t.Logf("%d faults", n-1)
						return
					}
					o.fails(exitFailure, word)
				}
			})
		})
	}
}
