package raycast

import (
	"fmt"

	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/sbt"
	"github.com/vkrt/vkrt/shaders"
)

const (
	rayType       = "query"
	triangleGroup = "triangles"
	boxGroup      = "boxes"
	// proceduralHits is the first hit record of the instances of boxes and spheres. The records before it are for
	// triangles. Each kind has one for each world, which a ray picks by its offset.
	proceduralHits sbt.Offset = maxWorlds
)

// makeRayPipeline joins a kernel, as the ray generation shader, to the other stages. It returns all their modules.
func (p *program) makeRayPipeline(kernel shaders.Shader, config KernelConfig) ([]*shaders.Module, error) {
	stages, err := findStages(kernel.Module, config)
	if err != nil {
		return nil, err
	}
	modules := []*shaders.Module{kernel.Module}
	use := func(stage string) string {
		modules = append(modules, stages[stage].Module)
		return stages[stage].Name
	}
	miss, group := use("rmiss"), pipeline.HitGroup{ClosestHit: use("rchit")}
	if p.acceptsHits || p.features&cutoutsFlag != 0 {
		group.AnyHit = use("rahit")
	}
	groups := map[string]pipeline.HitGroup{}
	if !p.boxesTriangles() {
		groups[triangleGroup] = group
	}
	if p.boxesTriangles() || p.entersBoxes || p.features&spheresFlag != 0 {
		group.Intersection = use("rint")
		groups[boxGroup] = group
	}

	lib, err := shaders.NewLibrary(modules...)
	if err != nil {
		return nil, err
	}
	p.rays, err = pipeline.New(p.dev, pipeline.Config{
		Shaders: lib, RayGen: []string{kernel.Name}, RayTypes: []pipeline.RayType{{Name: rayType, Miss: miss}}, HitGroups: groups,
		Constants: config.Constants, MaxArrayLen: config.MaxArrayLen, CacheDir: config.CacheDir,
	})
	if err != nil {
		return nil, err
	}
	p.shaderTable = p.rays.NewTable()
	for _, name := range []string{triangleGroup, boxGroup} {
		if p.boxesTriangles() {
			name = boxGroup
		}
		if _, found := groups[name]; found {
			for world := range uint32(maxWorlds) {
				p.shaderTable.Add(sbt.Hits{rayType: {Group: name, Data: world}})
			}
		}
	}
	return modules, p.shaderTable.Err()
}

// findStages returns the kernel's own other stages if it has callbacks, and ours if it has none.
func findStages(kernel *shaders.Module, config KernelConfig) (map[string]shaders.Shader, error) {
	lib, name := config.Shaders, config.Name
	if !hasCallbacks(kernel) {
		own, err := ownShaders()
		if err != nil {
			return nil, err
		}
		lib, name = own, "default"
	}
	stages := map[string]shaders.Shader{}
	for _, stage := range otherStages {
		shader, err := lib.Find(stageName(name, stage))
		if err != nil {
			return nil, fmt.Errorf("a kernel with callbacks needs every module that CompileKernel gives: %w", err)
		}
		stages[stage] = shader
	}
	return stages, nil
}
