package spirv

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// tool runs a program that turns a file into SPIR-V.
func tool(t testing.TB, file string, input []byte, command ...string) []byte {
	t.Helper()
	in, out := filepath.Join(t.TempDir(), file), filepath.Join(t.TempDir(), "out.spv")
	if err := os.WriteFile(in, input, 0o600); err != nil {
		t.Fatal(err)
	}
	if log, err := exec.CommandContext(t.Context(), command[0], append(command[1:], in, "-o", out)...).CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", command[0], err, log)
	}
	return readFile(t, out)
}

func readFile(t testing.TB, file string) []byte {
	t.Helper()
	data, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func compile(t testing.TB, file, source string, flags ...string) []byte {
	t.Helper()
	return tool(t, file, []byte(source), append([]string{"glslangValidator", "--target-env", "vulkan1.2"}, flags...)...)
}

func assemble(t testing.TB, source string) []byte {
	t.Helper()
	return tool(t, "in.spvasm", []byte(source), "spirv-as", "--target-env", "vulkan1.2")
}

// fixture builds a file of testdata, which spirv-val must accept.
func fixture(t testing.TB, file string) []byte {
	t.Helper()
	source, env := readFile(t, filepath.Join("testdata", file)), "vulkan1.2"
	if !strings.HasSuffix(file, ".spvasm") {
		return compile(t, file, string(source))
	}
	if file == "legacy.spvasm" {
		env = "vulkan1.0"
	}
	code := tool(t, file, source, "spirv-as", "--target-env", env)
	validate := exec.CommandContext(t.Context(), "spirv-val", "--target-env", env, "-")
	validate.Stdin = strings.NewReader(string(code))
	if log, err := validate.CombinedOutput(); err != nil {
		t.Fatalf("%s is not valid: %v\n%s", file, err, log)
	}
	return code
}

func mustParse(t testing.TB, code []byte) *Module {
	t.Helper()
	m, err := Parse(code)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func mustReflect(t testing.TB, m *Module, entry string, model Model, spec Spec) *Interface {
	t.Helper()
	in, err := m.Reflect(entry, model, spec)
	if err != nil {
		t.Fatal(err)
	}
	return in
}

func parseAndReflect(code []byte) ([]*Interface, error) {
	m, err := Parse(code)
	if err != nil {
		return nil, err
	}
	return m.ReflectAll()
}
