package main

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/vk"
)

// scratchFile writes a file into a folder of its own, and returns its path.
func scratchFile(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

// json decodes standard output, which must hold nothing else.
func (o outcome) json(into any) {
	o.t.Helper()
	if err := json.Unmarshal([]byte(o.stdout), into); err != nil {
		o.t.Fatalf("rtdemo %q: %v\n%s", o.args, err, o.stdout)
	}
}

// prints checks that standard output has all the words.
func (o outcome) prints(words ...string) {
	o.t.Helper()
	for _, word := range words {
		if !strings.Contains(o.stdout, word) {
			o.t.Errorf("rtdemo %q: the output lacks %q:\n%s", o.args, word, o.stdout)
		}
	}
}

func TestVersion(t *testing.T) {
	o := finish(t, rtdemoCommand(t, nil, "--version")).succeeds()
	if !regexp.MustCompile(`^rtdemo \S+ \(go.+\)\n$`).MatchString(o.stdout) || o.stderr != "" {
		t.Errorf("stdout %q, stderr %q", o.stdout, o.stderr)
	}
}

func TestHelpRunsNothing(t *testing.T) {
	for name := range commands {
		rtdemo(t, "--help").succeeds().prints("\n  " + name + " ")
		o := rtdemo(t, name, "-h").succeeds()
		o.prints("Usage: rtdemo " + name)
		if o.stderr != "" {
			t.Errorf("%s -h: stderr has %q", name, o.stderr)
		}
	}
}

func TestWrongUsage(t *testing.T) {
	for line, words := range map[string][]string{
		"devises":        {`"devices"`, `"rtdemo --help"`},
		"devices --jsno": {"--jsno", `"rtdemo devices --help"`},
		"devices extra":  {"extra"},
		"info":           {"<file>"},
	} {
		if o := rtdemo(t, strings.Fields(line)...).fails(exitUsage, words...); o.stdout != "" {
			t.Errorf("%s: stdout has %q", line, o.stdout)
		}
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, syscall.ENOSPC }

func TestFailedWriteToStdoutFails(t *testing.T) {
	model := scratchFile(t, "quad.obj", quadOBJ)
	for _, args := range [][]string{{"--version"}, {"--help"}, {"info", model}, {"info", model, "--json"}} {
		var stderr bytes.Buffer
		status := run(t.Context(), args, fullDisk{}, &stderr)
		outcome{t, args, status, "", stderr.String()}.fails(exitFailure, "standard output", syscall.ENOSPC.Error())
	}
}

func TestVectorAndSizeFlags(t *testing.T) {
	var v vector
	if err := v.UnmarshalText([]byte("-1, 2.5,3e2")); err != nil || v != (vector{-1, 2.5, 300}) {
		t.Error(v, err)
	}
	var s size
	if err := s.UnmarshalText([]byte("64X48")); err != nil || s != (size{64, 48}) {
		t.Error(s, err)
	}
	for _, text := range []string{"", "1,2", "1,2,3,4", "1,,3", "nan,0,0", "0,inf,0", "0,0,1e39", "64", "0x4", "4x-1", "1x2x3", "4294967297x1"} {
		if v.UnmarshalText([]byte(text)) == nil || s.UnmarshalText([]byte(text)) == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func TestDevices(t *testing.T) {
	devicetest.Need(t)
	var devices []vk.DeviceInfo
	rtdemo(t, "devices", "--json").succeeds().json(&devices)
	text := rtdemo(t, "devices").succeeds()
	text.prints("rayTracingPipeline", "recursion depth", "handle size 32")
	for _, device := range devices {
		text.prints(device.Name, device.Driver)
	}
	if len(devices) == 0 {
		t.Error("the JSON lists no device")
	}
}

func TestDevicesWithoutRayTracing(t *testing.T) {
	finish(t, rtdemoCommand(t, devicetest.StockEnv(t), "devices")).succeeds().prints("llvmpipe", "ray tracing      none")
}
