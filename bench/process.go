package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
)

// process is a peer that this program started.
type process struct {
	remote
	command  *exec.Cmd
	requests io.Closer
}

func startProcess(ctx context.Context, arguments []string) (*process, error) {
	command := exec.CommandContext(ctx, arguments[0], arguments[1:]...)
	command.Stderr = os.Stderr
	requests, err := command.StdinPipe()
	if err != nil {
		return nil, err
	}
	replies, err := command.StdoutPipe()
	if err != nil {
		return nil, err
	}
	return &process{remote{wire: wire{in: replies, out: requests}}, command, requests}, command.Start()
}

// stop ends the requests and waits for the peer to exit.
func (p *process) stop() error {
	if err := p.requests.Close(); err != nil {
		return err
	}
	return p.command.Wait()
}

// restartPeak has Linux forget the process's peak memory, and returns the megabytes that it holds now.
func (p *process) restartPeak() (float64, error) {
	const resetPeak = "5" // see proc_pid_clear_refs(5)
	if err := os.WriteFile(p.procFile("clear_refs"), []byte(resetPeak), 0); err != nil {
		return 0, err
	}
	return p.peakMegabytes()
}

func (p *process) peakMegabytes() (float64, error) {
	status, err := os.ReadFile(p.procFile("status"))
	if err != nil {
		return 0, err
	}
	var kibibytes float64
	_, value, _ := strings.Cut(string(status), "VmHWM:")
	if _, err := fmt.Sscan(value, &kibibytes); err != nil {
		return 0, fmt.Errorf("reading the peak memory of a peer: %w", err)
	}
	return kibibytes * 1024 / 1e6, nil
}

func (p *process) procFile(name string) string {
	return fmt.Sprintf("/proc/%d/%s", p.command.Process.Pid, name)
}
