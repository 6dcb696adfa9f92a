package devicetest

import (
	"os"
	"os/exec"
	"testing"
)

// NeedProgram ends the test unless all the programs are installed.
func NeedProgram(tb testing.TB, names ...string) {
	tb.Helper()
	for _, name := range names {
		if _, err := exec.LookPath(name); err != nil {
			Missing(tb, "%v", err)
		}
	}
}

// SPIRVVal returns the path of the newest spirv-val.
func SPIRVVal(tb testing.TB) string {
	tb.Helper()
	return program(tb, "VKRT_SPIRV_VAL", "spirv-val")
}

// OldGlslang returns the path of the oldest glslang that is supported, version 12.
func OldGlslang(tb testing.TB) string {
	tb.Helper()
	return program(tb, "VKRT_OLD_GLSLANG", "glslangValidator")
}

// NewGlslang returns the path of the newest glslang.
func NewGlslang(tb testing.TB) string {
	tb.Helper()
	return program(tb, "VKRT_NEW_GLSLANG", "glslangValidator")
}

// program returns the program that scripts/test.sh names in variable on Debian 12, or else the installed one.
func program(tb testing.TB, variable, name string) string {
	tb.Helper()
	if path := os.Getenv(variable); path != "" {
		return path
	}
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(tb, "%v", err)
	}
	return path
}
