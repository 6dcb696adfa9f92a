package main

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func write(t *testing.T, root string, files map[string]string) {
	t.Helper()
	for name, text := range files {
		file := filepath.Join(root, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(file), 0o700), os.WriteFile(file, []byte(text), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
}

func project(t *testing.T) string {
	t.Helper()
	root := t.TempDir()
	write(t, root, map[string]string{
		"go.mod":                 "module example\n",
		"size.glsl":              "layout(local_size_x = 2) in;\n",
		"mine/a.comp":            "#version 460\n#include \"../size.glsl\"\nvoid main() {}\n",
		"mine/testdata/bad.comp": "broken",
		"theirs/bad.comp":        "broken",
		"theirs/gone.comp.spv":   "",
	})
	return root
}

func exists(file string) bool {
	_, err := os.Stat(file)
	return err == nil
}

func TestGenerateAndCheck(t *testing.T) {
	root := project(t)
	mine := filepath.Join(root, "mine")
	mend := func(want string) {
		t.Helper()
		err := run(t.Context(), []string{mine}, true, io.Discard)
		if !errors.Is(err, errOutOfDate) || !strings.Contains(err.Error(), filepath.Join(mine, want)) {
			t.Fatalf("got %v, want %q", err, want)
		}
		for _, check := range []bool{false, true} {
			if err := run(t.Context(), []string{mine}, check, io.Discard); err != nil {
				t.Fatal(err)
			}
		}
	}
	mend("a.comp.spv: missing")
	write(t, root, map[string]string{"size.glsl": "layout(local_size_x = 3) in;\n"})
	mend("a.comp.spv: stale")
	write(t, root, map[string]string{"mine/old.rgen.spv": ""})
	mend("old.rgen.spv: orphaned")
	if !exists(filepath.Join(root, "theirs/gone.comp.spv")) {
		t.Error("touched a folder that was not given")
	}

	write(t, root, map[string]string{"mine/foreign.spv": ""})
	if err := run(t.Context(), []string{mine}, false, io.Discard); err == nil || !exists(filepath.Join(mine, "foreign.spv")) {
		t.Errorf("got %v, want an error and the file kept", err)
	}
}

func TestOutputDoesNotDependOnThePlace(t *testing.T) {
	first, second := project(t), project(t)
	if err := os.Remove(filepath.Join(second, "go.mod")); err != nil {
		t.Fatal(err)
	}
	t.Chdir(filepath.Join(second, "mine"))
	var outputs [][]byte
	for _, dir := range []string{filepath.Join(first, "mine"), "."} {
		if err := run(t.Context(), []string{dir}, false, io.Discard); err != nil {
			t.Fatal(err)
		}
		code, err := os.ReadFile(filepath.Join(dir, "a.comp.spv"))
		if err != nil {
			t.Fatal(err)
		}
		outputs = append(outputs, code)
	}
	if !bytes.Equal(outputs[0], outputs[1]) {
		t.Error("the outputs differ")
	}
}

func TestFailures(t *testing.T) {
	root := project(t)
	for dir, want := range map[string]string{"theirs": "theirs/bad.comp:1:", "absent": "absent", "size.glsl": "not a folder"} {
		if err := run(t.Context(), []string{filepath.Join(root, dir)}, false, io.Discard); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", dir, err, want)
		}
	}
}
