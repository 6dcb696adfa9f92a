package main

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
)

// event is a line of go test -json.
type event struct {
	Action, Package, Test, Output string
	Elapsed                       float64
}

// results keeps the output of what failed or was skipped, and counts the rest.
type results struct {
	progress          io.Writer
	counts            map[string]int    // of tests, by action
	running           map[string]string // the output so far, by package and test
	packages, details strings.Builder
}

func newResults(progress io.Writer) *results {
	return &results{progress: progress, counts: map[string]int{}, running: map[string]string{}}
}

func (r *results) read(events io.Reader) error {
	for decoder := json.NewDecoder(events); decoder.More(); {
		var e event
		if err := decoder.Decode(&e); err != nil {
			_, _ = io.Copy(io.Discard, events) // or the writer would wait for ever
			return err
		}
		r.add(e)
	}
	return nil
}

func (r *results) add(e event) {
	name := strings.TrimSpace(e.Package + " " + e.Test)
	switch e.Action {
	case "build-output":
		r.details.WriteString(e.Output)
	case "output":
		r.running[name] += e.Output
	case "pass", "fail", "skip":
		if e.Test != "" {
			r.counts[e.Action]++
		} else if e.Action != "skip" {
			fmt.Fprintf(io.MultiWriter(&r.packages, r.progress), "%s %6.1f s  %s\n", e.Action, e.Elapsed, e.Package)
		}
		if e.Action == "fail" || e.Action == "skip" && e.Test != "" {
			fmt.Fprintf(&r.details, "%s: %s\n%s\n", e.Action, name, r.running[name])
		}
		delete(r.running, name)
	}
}

func (r *results) totals() string {
	return fmt.Sprintf("%d passed, %d failed, %d skipped", r.counts["pass"], r.counts["fail"], r.counts["skip"])
}

func (r *results) write(w io.Writer) {
	fmt.Fprintf(w, "%s\n\n%s\n%s", r.totals(), &r.packages, &r.details)
	// A crash in the driver ends the process with its test still running.
	for _, name := range slices.Sorted(maps.Keys(r.running)) {
		fmt.Fprintf(w, "unfinished: %s\n%s\n", name, r.running[name])
	}
}
