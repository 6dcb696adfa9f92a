package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
)

func TestKilledSequenceResumes(t *testing.T) {
	devicetest.Need(t)
	if testing.Short() {
		t.Skip("it starts many processes")
	}
	const frames = 6
	model, unbroken, folder, random := slidingSquare(t), t.TempDir(), t.TempDir(), rand.New(rand.NewPCG(2, 7))
	checkpoint := filepath.Join(folder, "state")
	args := []string{"render", model, "--size", "32x32", "--mode", "shadows", "--spp", "200", "--frames", fmt.Sprint(frames), "-o"}
	rtdemo(t, append(args, filepath.Join(unbroken, "#.pfm"))...).succeeds()

	args = append(args, filepath.Join(folder, "#.pfm"), "--checkpoint", checkpoint, "--checkpoint-every", "1ns")
	var messages string
	for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM, syscall.SIGKILL, syscall.SIGKILL} {
		messages += signalAfterSave(t, rtdemoCommand(t, nil, args...), checkpoint, signal, time.Duration(random.Int64N(int64(40*time.Millisecond))))
	}
	messages += rtdemo(t, args...).succeeds().stderr
	for frame := range frames {
		name := fmt.Sprint(frame, ".pfm")
		must.Equal(t, must.Get(os.ReadFile(filepath.Join(folder, name)))(t), must.Get(os.ReadFile(filepath.Join(unbroken, name)))(t))
	}
	if files := must.Get(os.ReadDir(folder))(t); len(files) != frames+1 || !strings.Contains(messages, "resuming from") {
		t.Errorf("the folder has %v, want only the frames and their ledger, after:\n%s", files, messages)
	}
}
