package main

import (
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"os"
	"sync"

	"golang.org/x/term"
)

// streams is where a command writes: results to stdout, progress and messages to stderr. A failed write to
// stdout fails the command, whether or not the command noticed.
type streams struct {
	stdout *watchedWriter
	// stderr is safe for concurrent use.
	stderr io.Writer
	// isTerminal says that a person watches stderr, so that a progress bar is welcome.
	isTerminal bool
}

func newStreams(stdout, stderr io.Writer) *streams {
	file, isFile := stderr.(*os.File)
	return &streams{
		stdout: &watchedWriter{to: stdout}, stderr: &lockedWriter{to: stderr},
		isTerminal: isFile && term.IsTerminal(int(file.Fd())),
	}
}

// printf writes a result.
func (s *streams) printf(format string, args ...any) { _, _ = fmt.Fprintf(s.stdout, format, args...) }

// field writes a result as one indented line of a two-column list.
func (s *streams) field(name, format string, args ...any) {
	s.printf("  %-16s %s\n", name, fmt.Sprintf(format, args...))
}

// printJSON writes a result as indented JSON.
func (s *streams) printJSON(result any) error {
	encoder := json.NewEncoder(s.stdout)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(result)
}

// notef writes a message as a line of its own.
func (s *streams) notef(format string, args ...any) {
	_, _ = fmt.Fprintln(s.stderr, fmt.Sprintf(format, args...))
}

// logger takes the library's warnings and errors to stderr.
func (s *streams) logger() *slog.Logger {
	return slog.New(slog.NewTextHandler(s.stderr, &slog.HandlerOptions{
		Level: slog.LevelWarn,
		ReplaceAttr: func(_ []string, attr slog.Attr) slog.Attr {
			if attr.Key == slog.TimeKey {
				return slog.Attr{}
			}
			return attr
		},
	}))
}

// watchedWriter remembers its first failure, and writes nothing after it.
type watchedWriter struct {
	to      io.Writer
	failure error
}

func (w *watchedWriter) Write(p []byte) (n int, err error) {
	if w.failure == nil {
		n, w.failure = w.to.Write(p)
	}
	return n, w.failure
}

type lockedWriter struct {
	mu sync.Mutex
	to io.Writer
}

func (w *lockedWriter) Write(p []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.to.Write(p)
}
