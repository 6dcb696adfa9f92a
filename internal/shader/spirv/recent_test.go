package spirv

import (
	"fmt"
	"slices"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
)

func TestRecentExtensionsAreReflected(t *testing.T) {
	m := mustParse(t, readFile(t, "testdata/recent.spv"))
	must.Equal(t, fmt.Sprint(m.Capabilities), "[RayTracingKHR RayTracingPositionFetchKHR ReplicatedCompositesEXT UntypedPointersKHR Float64]")
	in := mustReflect(t, m, "main", ModelClosestHit, nil)
	must.Equal(t, []bool{in.FetchesHitPositions, in.FetchesQueryPositions}, []bool{true, false})
	must.Equal(t, in.PayloadBytes, 4*8) // a vec3 and a double, each scalar aligned as the double

	list := in.Bindings[0]
	must.Equal(t, fmt.Sprint(list.Name, " ", list.Binding, list.Kind, list.Used, list.QueriesLength, list.Block),
		"list 3 storage buffer true true struct { float[]; }")
}

func TestCapabilityNames(t *testing.T) {
	must.Equal(t, Capability(5301).Names(), []string{"ShaderNonUniform", "ShaderNonUniformEXT"})
	must.Equal(t, Capability(999999).String(), "capability 999999")
}

func TestOnlyANewSourceLanguageIsHiddenFromTheDriver(t *testing.T) {
	const slang = 11
	m := mustParse(t, readFile(t, "testdata/recent.spv"))
	want := slices.Clone(m.words)
	language := 1 + slices.Index(want, 3<<16|opSource)
	must.Equal(t, want[language], slang)
	want[language] = languageUnknown
	must.Equal(t, m.DriverWords(), want)
	must.Equal(t, m.words[language], slang)

	hlsl := mustParse(t, fixture(t, "dxc.spvasm"))
	must.Equal(t, hlsl.DriverWords(), hlsl.words)
}

func TestAHitObjectThatRunsShadersCountsAsATrace(t *testing.T) {
	const executeShader = "!0x314c7 %one %one\nOpReturn" // OpHitObjectExecuteShaderEXT
	all := must.Get(parseAndReflect(computeShader(t, "", executeShader)))(t)
	must.Equal(t, all[0].Traces, []Trace{{}})
}
