package raw

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

// includeFolder holds the Vulkan headers. The project's scripts set the variable to the release that package raw
// is generated from.
func includeFolder() string {
	return filepath.Join(cmp.Or(os.Getenv("VKRT_VULKAN_SDK"), "/usr"), "include")
}

// declaredInC reports whether the headers have a name. The system's own may be older than package raw.
func declaredInC(t *testing.T) func(name string) bool {
	t.Helper()
	header, err := os.ReadFile(filepath.Join(includeFolder(), "vulkan/vulkan_core.h"))
	if err != nil || os.Getenv("VKRT_VULKAN_SDK") != "" {
		return func(string) bool { return true }
	}
	return func(name string) bool { return strings.Contains(string(header), " "+name+" ") }
}

// runC compiles a C program around statements, with the Vulkan headers, and returns what it prints.
func runC(t *testing.T, statements string) string {
	t.Helper()
	dir := t.TempDir()
	source, program := filepath.Join(dir, "layout.c"), filepath.Join(dir, "layout")
	text := "#include <stddef.h>\n#include <stdio.h>\n#include <string.h>\n#include <vulkan/vulkan.h>\n" +
		"int main(void) {\n" + statements + "}\n"
	if err := os.WriteFile(source, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	if output, err := exec.Command("cc", "-I", includeFolder(), "-o", program, source).CombinedOutput(); err != nil {
		t.Fatalf("cc: %v\n%s", err, output)
	}
	output, err := exec.Command(program).Output()
	if err != nil {
		t.Fatal(err)
	}
	return string(output)
}

// comparison collects C expressions with the values that Go has for them.
type comparison struct {
	statements  strings.Builder
	expressions []string
	goValues    []int64
}

func (c *comparison) add(goValue int64, format string, arguments ...any) {
	expression := fmt.Sprintf(format, arguments...)
	fmt.Fprintf(&c.statements, "printf(\"%%lld\\n\", (long long)(%s));\n", expression)
	c.expressions, c.goValues = append(c.expressions, expression), append(c.goValues, goValue)
}

func (c *comparison) check(t *testing.T) {
	t.Helper()
	cValues := strings.Fields(runC(t, c.statements.String()))
	if len(cValues) != len(c.goValues) || len(cValues) == 0 {
		t.Fatalf("C printed %d values for %d expressions", len(cValues), len(c.goValues))
	}
	for i, cValue := range cValues {
		if cValue != fmt.Sprint(c.goValues[i]) {
			t.Errorf("%s is %s in C and %d in Go", c.expressions[i], cValue, c.goValues[i])
		}
	}
}

func TestStructsMatchC(t *testing.T) {
	// The first member of each word of bit fields, which has no address in C.
	bitFields := map[string]string{
		"InstanceCustomIndexAndMask":                     "instanceCustomIndex",
		"InstanceShaderBindingTableRecordOffsetAndFlags": "instanceShaderBindingTableRecordOffset",
	}
	var c comparison
	declared := declaredInC(t)
	for name, typ := range generatedStructs {
		if !declared(name) {
			continue
		}
		c.add(int64(typ.Size()), "sizeof(%s)", name)
		c.add(int64(typ.Align()), "_Alignof(%s)", name)
		for field := range typ.Fields() {
			if first, ok := bitFields[field.Name]; ok {
				c.add(int64(field.Offset), "({ %s s = {.%s = 1}; (char*)memchr(&s, 1, sizeof s) - (char*)&s; })", name, first)
			} else if field.IsExported() {
				member := strings.ToLower(field.Name[:1]) + field.Name[1:]
				c.add(int64(field.Offset), "offsetof(%s, %s)", name, member)
				c.add(int64(field.Type.Size()), "sizeof(((%s*)0)->%s)", name, member)
			}
		}
	}
	c.check(t)
}

func TestConstantsMatchC(t *testing.T) {
	var c comparison
	declared := declaredInC(t)
	for name, value := range generatedConstants {
		if declared(name) {
			c.add(value, "%s", name)
		}
	}
	c.add(int64(APIVersion(1, 2, 3)), "VK_MAKE_API_VERSION(0, 1, 2, 3)")
	c.add(QueueFamilyIgnored, "VK_QUEUE_FAMILY_IGNORED")
	c.add(ShaderUnusedKHR, "VK_SHADER_UNUSED_KHR")
	c.add(WholeSize>>1, "VK_WHOLE_SIZE >> 1")
	c.check(t)
}

// Calls go through integer registers, and Apple's arm64 packs the arguments past the eighth.
func TestCommandsFitTheCallingConvention(t *testing.T) {
	for _, table := range []reflect.Type{reflect.TypeFor[*Loader](), reflect.TypeFor[*InstanceCommands](), reflect.TypeFor[*DeviceCommands]()} {
		for method := range table.Methods() {
			for i := 1; i < method.Type.NumIn(); i++ {
				in := method.Type.In(i)
				if in.Kind() == reflect.Float32 || in.Kind() == reflect.Struct || (i > 9 && in.Size() < 8) {
					t.Errorf("%s cannot pass argument %d, a %s", method.Name, i, in)
				}
			}
		}
	}
}
