package main

import (
	"bytes"
	"context"
	"errors"
	"os"
	"os/exec"
	"strings"
	"testing"
)

// asProgram is the variable that makes the test binary act as rtdemo.
const asProgram = "RTDEMO_TEST_AS_PROGRAM"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
	}
	m.Run()
}

// outcome is what a run of rtdemo came to.
type outcome struct {
	t              *testing.T
	args           []string
	status         int
	stdout, stderr string
}

// rtdemo runs a command line in this process.
func rtdemo(t *testing.T, args ...string) outcome {
	t.Helper()
	return rtdemoContext(t.Context(), t, args...)
}

// rtdemoContext is rtdemo with a context whose end stands for Ctrl-C.
func rtdemoContext(ctx context.Context, t *testing.T, args ...string) outcome {
	t.Helper()
	var stdout, stderr bytes.Buffer
	status := run(ctx, args, &stdout, &stderr)
	return outcome{t, args, status, stdout.String(), stderr.String()}
}

// rtdemoCommand prepares a process of rtdemo, with env added to the environment. It is for what one process
// cannot do twice or undo: choose a driver, get a signal, own a window.
func rtdemoCommand(t testing.TB, env []string, args ...string) *exec.Cmd {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), self, args...)
	cmd.Env = append(append(os.Environ(), asProgram+"=1"), env...)
	return cmd
}

// finish runs a prepared process to its end.
func finish(t *testing.T, cmd *exec.Cmd) outcome {
	t.Helper()
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); err != nil && !errors.As(err, new(*exec.ExitError)) {
		t.Fatal(err)
	}
	return outcome{t, cmd.Args[1:], cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

// succeeds checks for status 0.
func (o outcome) succeeds() outcome {
	o.t.Helper()
	if o.status != exitOK {
		o.t.Fatalf("rtdemo %q: status %d, want 0\n%s", o.args, o.status, o.stderr)
	}
	return o
}

// fails checks for the status, and for one message that has all the words.
func (o outcome) fails(status int, words ...string) outcome {
	o.t.Helper()
	if o.status != status {
		o.t.Fatalf("rtdemo %q: status %d, want %d\n%.4000s", o.args, o.status, status, o.stderr)
	}
	if n := strings.Count("\n"+o.stderr, "\nrtdemo: "); n != 1 {
		o.t.Errorf("rtdemo %q: %d messages, want 1:\n%s", o.args, n, o.stderr)
	}
	for _, word := range words {
		if !strings.Contains(o.stderr, word) {
			o.t.Errorf("rtdemo %q: the message lacks %q:\n%s", o.args, word, o.stderr)
		}
	}
	return o
}
