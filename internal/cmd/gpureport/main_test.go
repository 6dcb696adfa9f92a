package main

import (
	"io"
	"os"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
)

const sampleTests = `package sample

import (
	"os"
	"testing"
)

func TestPasses(t *testing.T) {
	t.Log("chatter")
	if os.Getenv("VKRT_DEVICE") == "" {
		t.Fatal("no device was selected")
	}
}
func TestFails(t *testing.T)   { t.Error("wrong pixel") }
func TestSkips(t *testing.T)   { t.Skip("no display") }
func TestCrashes(t *testing.T) { println("last words"); os.Exit(3) }
`

func TestReportKeepsFailuresSkipsAndCrashes(t *testing.T) {
	devicetest.Need(t)
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{"go.mod": "module sample\n", "sample_test.go": sampleTests} {
		if err := os.WriteFile(name, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if err := run(t.Context(), "", "report.txt", nil, io.Discard); err == nil {
		t.Error("failing tests gave no error")
	}
	report, err := os.ReadFile("report.txt")
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"FAILED", "1 passed, ", "1 skipped", "wrong pixel", "no display", "last words", `"max_recursion"`} {
		if !strings.Contains(string(report), want) {
			t.Errorf("the report lacks %q:\n%s", want, report)
		}
	}
	if strings.Contains(string(report), "chatter") {
		t.Errorf("the report has the output of a test that passed:\n%s", report)
	}
}
