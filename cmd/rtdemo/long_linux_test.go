package main

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
)

// signalAfterSave signals a process a moment after it has replaced its checkpoint, and waits for its end.
func signalAfterSave(t *testing.T, cmd *exec.Cmd, checkpoint string, signal syscall.Signal, delay time.Duration) (stderr string) {
	t.Helper()
	var messages bytes.Buffer
	cmd.Stderr = &messages
	before, _ := os.Stat(checkpoint)
	must.Succeed(t, cmd.Start())
	ended := make(chan struct{})
	go func() {
		_ = cmd.Wait() // the caller judges how it ended
		close(ended)
	}()
	for {
		select {
		case <-ended:
			return messages.String()
		case <-time.After(time.Millisecond):
		}
		if now, err := os.Stat(checkpoint); err == nil && !os.SameFile(before, now) {
			break
		}
	}
	time.Sleep(delay)
	// timeout(1) sends its signal twice. The process may have finished by now.
	_, _ = cmd.Process.Signal(signal), cmd.Process.Signal(signal)
	<-ended
	return messages.String()
}

func TestKilledRenderResumes(t *testing.T) {
	devicetest.Need(t)
	if testing.Short() {
		t.Skip("it starts many processes")
	}
	folder, random := t.TempDir(), rand.New(rand.NewPCG(1, 8))
	output, checkpoint := filepath.Join(folder, "part.exr"), filepath.Join(folder, "state")
	// A part holds every layer. Adaptive sampling makes many short submissions, and each is followed by a save.
	args := []string{"render", "cornell", "--size", "48x48", "--spp", "64", "--noise", "0.05", "--shard", "1/2", "-o", output}
	rtdemo(t, args...).succeeds()
	want := must.Get(os.ReadFile(output))(t)
	must.Succeed(t, os.Remove(output))

	args = append(args, "--checkpoint", checkpoint, "--checkpoint-every", "1ns")
	stops := 0
	for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM, syscall.SIGKILL, syscall.SIGKILL} {
		cmd := rtdemoCommand(t, nil, args...)
		messages := signalAfterSave(t, cmd, checkpoint, signal, time.Duration(random.Int64N(int64(8*time.Millisecond))))
		if strings.Contains(messages, "resuming from") != (stops > 0) {
			t.Fatalf("after %d stops:\n%s", stops, messages)
		}
		if _, err := os.Stat(output); err == nil { // on a busy machine the signal can come too late
			must.Equal(t, must.Get(os.ReadFile(output))(t), want)
			break
		}
		if signal == syscall.SIGTERM && (cmd.ProcessState.ExitCode() != exitFailure || !strings.Contains(messages, "the work so far is in")) {
			t.Fatalf("SIGTERM gave %v:\n%s", cmd.ProcessState, messages)
		}
		stops++
	}
	t.Log(stops, "stops")
	rtdemo(t, args...).succeeds()
	must.Equal(t, must.Get(os.ReadFile(output))(t), want)
	if files := must.Get(os.ReadDir(folder))(t); len(files) != 1 {
		t.Errorf("the folder has %v, want only the part", files)
	}
}

// usage runs a process, and returns its processor time in seconds and its peak memory in megabytes.
func usage(b *testing.B, args ...string) (seconds, megabytes float64) {
	b.Helper()
	return start(b, args...)()
}

// start is usage in two halves: it starts the process, and its result waits for it.
func start(b *testing.B, args ...string) func() (seconds, megabytes float64) {
	b.Helper()
	var output strings.Builder
	cmd := rtdemoCommand(b, nil, args...)
	cmd.Stdout, cmd.Stderr = &output, &output
	must.Succeed(b, cmd.Start())
	return func() (seconds, megabytes float64) {
		b.Helper()
		if err := cmd.Wait(); err != nil {
			b.Fatalf("%v\n%s", err, &output)
		}
		state := cmd.ProcessState
		return (state.UserTime() + state.SystemTime()).Seconds(), float64(state.SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6
	}
}

// renderParts returns the files of the parts, and their processor time.
func renderParts(b *testing.B, count int, args ...string) (parts []string, seconds float64) {
	b.Helper()
	folder := b.TempDir()
	for i := range count {
		parts = append(parts, filepath.Join(folder, fmt.Sprint(i, ".exr")))
		s, _ := usage(b, append(slices.Clip(args), "--shard", fmt.Sprint(i, "/", count), "-o", parts[i])...)
		seconds += s
	}
	return parts, seconds
}

// BenchmarkParts compares the processor time of four parts with that of a single job that keeps every processor
// busy for about a minute. The driver's shader cache is full. The job runs beside the parts, so that a drift in
// the machine's speed touches both alike.
func BenchmarkParts(b *testing.B) {
	devicetest.Need(b)
	output := filepath.Join(b.TempDir(), "out.exr")
	args := []string{"render", "cornell", "--size", "640x360"}
	renderParts(b, 1, append(args, "--spp", "1")...)
	cost := func(samples int) float64 {
		seconds, _ := usage(b, append(args, "--spp", fmt.Sprint(samples), "-o", output)...)
		return seconds
	}
	cost(1)
	const trialSamples = 32
	samples := int(trialSamples * 60 * float64(runtime.NumCPU()) / (cost(1+trialSamples) - cost(1)))
	args = append(args, "--spp", fmt.Sprint(samples))

	var single, shared, merging float64
	for b.Loop() {
		waitForSingle := start(b, append(args, "-o", output)...)
		parts, p := renderParts(b, 4, args...)
		s, _ := waitForSingle()
		m, _ := usage(b, append([]string{"merge", "-o", output}, parts...)...)
		single, shared, merging = single+s, shared+p, merging+m
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(samples), "spp")
	b.ReportMetric(single/float64(b.N), "single-cpu-s")
	b.ReportMetric(shared/single, "parts/single")
	b.ReportMetric(merging/single, "merge/single")
}

// BenchmarkMerge measures the memory of rtdemo merge. An image of 1280x720 in RGBA floats has 14.7 MB.
func BenchmarkMerge(b *testing.B) {
	devicetest.Need(b)
	for _, count := range []int{2, 32} {
		b.Run(fmt.Sprint(count, "-parts"), func(b *testing.B) {
			parts, _ := renderParts(b, count, "render", "cornell", "--spp", fmt.Sprint(count), "--bounces", "1")
			var peak float64
			for b.Loop() {
				_, megabytes := usage(b, append([]string{"merge", "-o", filepath.Join(b.TempDir(), "out.png")}, parts...)...)
				peak = max(peak, megabytes)
			}
			b.ReportMetric(peak, "peak-MB")
		})
	}
}
