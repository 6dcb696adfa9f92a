// Spvgen compiles the GLSL shaders below some folders to the SPIR-V that is
// committed beside them: X.rgen becomes X.rgen.spv.
//
//	go run ./internal/cmd/spvgen [-check] [dir...]
//
// It leaves out hidden folders and those named testdata, and removes the output
// of a source that is gone. With -check it changes nothing, and fails if any
// .spv file is stale, missing or has no source.
package main

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"path/filepath"
	"strings"

	"github.com/vkrt/vkrt/shaders"
)

func main() {
	check := flag.Bool("check", false, "change nothing; fail if a .spv file is stale, missing or orphaned")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, flag.Args(), *check, os.Stderr)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "spvgen:", err)
		os.Exit(1)
	}
}

var errOutOfDate = errors.New("compiled shaders are out of date; run go run ./internal/cmd/spvgen")

func run(ctx context.Context, dirs []string, check bool, log io.Writer) error {
	if len(dirs) == 0 {
		dirs = []string{"."}
	}
	var changes []change
	for _, dir := range dirs {
		more, err := plan(ctx, dir)
		if err != nil {
			return err
		}
		changes = append(changes, more...)
	}
	if check && len(changes) > 0 {
		var list strings.Builder
		for _, c := range changes {
			fmt.Fprintf(&list, "\n\t%s: %s", c.file, c.reason)
		}
		return fmt.Errorf("%w%s", errOutOfDate, list.String())
	}
	for _, c := range changes {
		if err := c.apply(log); err != nil {
			return err
		}
	}
	return nil
}

// change is a .spv file that differs from what its source gives.
type change struct {
	file, reason string
	code         []byte // nil if it has no source
}

func (c change) apply(log io.Writer) error {
	if c.code != nil {
		return os.WriteFile(c.file, c.code, 0o644)
	}
	if shaders.StageOf(strings.TrimSuffix(c.file, ".spv")) == shaders.Other {
		return fmt.Errorf("%s has no source and is not named as spvgen names its output; move it to testdata or remove it", c.file)
	}
	if err := os.Remove(c.file); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	_, err := fmt.Fprintf(log, "removed %s, whose source is gone\n", c.file)
	return err
}

// plan compiles the shaders below dir and compares them with the files there.
func plan(ctx context.Context, dir string) ([]change, error) {
	root, prefix, err := findRoot(dir)
	if err != nil {
		return nil, err
	}
	fsys := os.DirFS(root)
	sources, outputs, err := scan(fsys, prefix)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", dir, err)
	}
	var lib *shaders.Library
	if len(sources) > 0 {
		if lib, err = shaders.Compile(ctx, fsys, shaders.CompileOptions{Files: sources}); err != nil {
			return nil, err
		}
	}
	onDisk := func(file string) string {
		return filepath.Join(dir, filepath.FromSlash(strings.TrimPrefix(file, prefix+"/")))
	}
	var changes []change
	hasSource := map[string]bool{}
	for _, m := range lib.Modules() {
		output := m.Name() + ".spv"
		hasSource[output] = true
		switch old, err := fs.ReadFile(fsys, output); {
		case errors.Is(err, fs.ErrNotExist):
			changes = append(changes, change{onDisk(output), "missing", m.Code()})
		case err != nil:
			return nil, err
		case !bytes.Equal(old, m.Code()):
			changes = append(changes, change{onDisk(output), "stale, or from another version of the compiler", m.Code()})
		}
	}
	for _, output := range outputs {
		if !hasSource[output] {
			changes = append(changes, change{file: onDisk(output), reason: "orphaned"})
		}
	}
	return changes, nil
}

// findRoot returns the folder that includes may reach up to, and dir's path
// within it: the Go module around dir, or else the whole volume.
func findRoot(dir string) (root, prefix string, err error) {
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return "", "", err
	}
	for root = absolute; root != filepath.Dir(root); root = filepath.Dir(root) {
		if _, err := os.Stat(filepath.Join(root, "go.mod")); err == nil {
			break
		}
	}
	prefix, err = filepath.Rel(root, absolute)
	return root, filepath.ToSlash(prefix), err
}

func scan(fsys fs.FS, dir string) (sources, outputs []string, err error) {
	err = fs.WalkDir(fsys, dir, func(file string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		hidden := strings.HasPrefix(entry.Name(), ".")
		switch {
		case file == dir && !entry.IsDir():
			return errors.New("not a folder")
		case file != dir && entry.IsDir() && (hidden || entry.Name() == "testdata"):
			return fs.SkipDir
		case hidden || entry.IsDir():
		case strings.HasSuffix(file, ".spv"):
			outputs = append(outputs, file)
		case shaders.StageOf(file) != shaders.Other:
			sources = append(sources, file)
		}
		return nil
	})
	return sources, outputs, err
}
