// Gpureport runs the tests on this machine's own Vulkan device, and writes a report for its owner to send.
// Run it from the root of the checkout. It sends nothing itself.
//
//	go run ./internal/cmd/gpureport [-device INDEX|NAME] [-o FILE] [PACKAGE...]
package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"strconv"
	"strings"

	"github.com/vkrt/vkrt/internal/format/atomicfile"
	"github.com/vkrt/vkrt/vk"
)

func main() {
	device := flag.String("device", "", "the device, by index or part of its name (default: the best)")
	output := flag.String("o", "gpu-report.txt", "the report to write")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, *device, *output, flag.Args(), os.Stderr)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "gpureport:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, selector, output string, packages []string, progress io.Writer) error {
	if err := atomicfile.Check(output); err != nil {
		return err
	}
	dev, err := vk.Open(vk.Options{Device: selector, Require: vk.RayTracingPipeline, Validate: true})
	if err != nil {
		return err
	}
	device := dev.Info()
	dev.Close()
	fmt.Fprintf(progress, "Testing %s (%s). This takes some minutes.\n", device.Name, device.Type)

	results, failure := runTests(ctx, device, packages, progress)
	err = atomicfile.Write(output, func(w io.Writer) error {
		fmt.Fprintf(w, "vkrt %s, %s, %s/%s\n\n", revision(ctx), runtime.Version(), runtime.GOOS, runtime.GOARCH)
		if device.Type == vk.CPU {
			fmt.Fprint(w, "The device is a CPU driver: this is not a run on a GPU.\n\n")
		}
		if failure != nil {
			fmt.Fprintf(w, "FAILED: %v\n\n", failure)
		}
		results.write(w)
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(device)
	})
	if err != nil {
		return err
	}
	fmt.Fprintf(progress, "%s\nThe report is in %s. Please attach it to an issue, whatever it says.\n", results.totals(), output)
	return failure
}

func runTests(ctx context.Context, device vk.DeviceInfo, packages []string, progress io.Writer) (*results, error) {
	if len(packages) == 0 {
		packages = []string{"./..."}
	}
	// One package at a time, so that a lost device is blamed on the right one.
	cmd := exec.CommandContext(ctx, "go", append([]string{"test", "-json", "-count=1", "-p=1", "-timeout=30m"}, packages...)...)
	cmd.Env = append(os.Environ(), "VKRT_DEVICE="+strconv.Itoa(device.Index))
	var complaints bytes.Buffer
	cmd.Stderr = &complaints
	results := newResults(progress)
	events, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return results, err
	}
	if err := errors.Join(results.read(events), cmd.Wait()); err != nil {
		return results, fmt.Errorf("go test: %w%s", err, strings.TrimRight("\n"+complaints.String(), "\n"))
	}
	return results, nil
}

func revision(ctx context.Context) string {
	name, err := exec.CommandContext(ctx, "git", "describe", "--tags", "--always", "--dirty").Output()
	if err != nil {
		return "of unknown revision"
	}
	return strings.TrimSpace(string(name))
}
