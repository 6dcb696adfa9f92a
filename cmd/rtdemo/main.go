// Command rtdemo renders, views, inspects and casts rays at models with Vulkan ray tracing.
//
// Run "rtdemo --help" for its commands. Results go to standard output, and progress and messages to
// standard error. The exit status is 0, 1 for a failure and 2 for wrong usage.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"
)

const (
	exitOK = iota
	exitFailure
	exitUsage
)

const terminationGrace = 10 * time.Second

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal lets the command finish in good order. A second Ctrl-C ends the process. A second SIGTERM does
	// so only later, because timeout(1) and batch scripts send it to a process and also to its group.
	context.AfterFunc(ctx, func() {
		signal.Reset(os.Interrupt)
		time.AfterFunc(terminationGrace, stop)
	})
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// run runs a command line and returns its exit status.
func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	if len(args) == 0 {
		args = []string{"view"}
	}
	out := newStreams(stdout, stderr)
	cmd, invocation, err := parse(args, out)
	if cmd != nil {
		err = cmd.Run(ctx, out)
	}
	if failure := out.stdout.failure; failure != nil && (err == nil || errors.Is(err, failure)) {
		err = fmt.Errorf("cannot write to standard output: %w", failure)
	}
	switch {
	case err == nil:
		return exitOK
	case errors.As(err, new(usageError)):
		out.notef("rtdemo: %v\nRun %q for usage.", err, invocation+" --help")
		return exitUsage
	case errors.Is(err, context.Canceled):
		out.notef("rtdemo: interrupted")
	default:
		out.notef("rtdemo: %v", err)
	}
	return exitFailure
}

// usageError is a mistake in the command line itself.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

// usagef is fmt.Errorf for wrong usage that shows only once a command runs.
func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }
