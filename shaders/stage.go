package shaders

import (
	"fmt"
	"path"
	"slices"

	"github.com/vkrt/vkrt/internal/shader/spirv"
)

// Stage is the place of a shader in a pipeline.
type Stage uint8

// These are the stages that a shader can have.
const (
	Other Stage = iota // one that no pipeline here runs, such as a vertex shader
	RayGen
	Miss
	ClosestHit
	AnyHit
	Intersection
	Callable
	Compute
)

var stages = [...]struct {
	name, extension string
	model           spirv.Model
}{
	Other:        {name: "other"},
	RayGen:       {"raygen", ".rgen", spirv.ModelRayGen},
	Miss:         {"miss", ".rmiss", spirv.ModelMiss},
	ClosestHit:   {"closest-hit", ".rchit", spirv.ModelClosestHit},
	AnyHit:       {"any-hit", ".rahit", spirv.ModelAnyHit},
	Intersection: {"intersection", ".rint", spirv.ModelIntersection},
	Callable:     {"callable", ".rcall", spirv.ModelCallable},
	Compute:      {"compute", ".comp", spirv.ModelCompute},
}

const stageExtensions = ".rgen, .rmiss, .rchit, .rahit, .rint, .rcall or .comp"

// String returns a name such as "raygen" or "closest-hit".
func (s Stage) String() string {
	if int(s) >= len(stages) {
		return fmt.Sprintf("Stage(%d)", uint8(s))
	}
	return stages[s].name
}

// MarshalText returns the stage's name.
func (s Stage) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads a stage's name.
func (s *Stage) UnmarshalText(text []byte) error {
	for stage, about := range stages {
		if about.name == string(text) {
			*s = Stage(stage)
			return nil
		}
	}
	return fmt.Errorf("%w: %q is not a shader stage", ErrInvalid, text)
}

// StageOf returns the stage that a GLSL file's extension stands for: .rgen,
// .rmiss, .rchit, .rahit, .rint, .rcall or .comp. Any other gives [Other].
func StageOf(file string) Stage {
	for stage, about := range stages {
		if about.extension == path.Ext(file) {
			return Stage(stage)
		}
	}
	return Other
}

// IsSource reports whether [Compile] takes a file of that name: one that has a stage by [StageOf], or a rasterizer's
// .vert, .tesc, .tese, .geom, .frag, .task or .mesh shader, for an application that draws as well.
func IsSource(file string) bool {
	rasterizer := []string{".vert", ".tesc", ".tese", ".geom", ".frag", ".task", ".mesh"}
	return StageOf(file) != Other || slices.Contains(rasterizer, path.Ext(file))
}

func stageOfModel(model spirv.Model) Stage {
	for stage, about := range stages {
		if about.model == model {
			return Stage(stage)
		}
	}
	return Other
}
