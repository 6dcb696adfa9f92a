package raycast

import (
	"embed"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/sbt"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

//go:embed glsl/*.spv
var compiled embed.FS

var ownShaders = sync.OnceValues(func() (*shaders.Library, error) { return shaders.Load(compiled) })

// program is a kernel's pipeline for one back end.
type program struct {
	target
	params *vk.Buffer[launchParams]

	compute *pipeline.Compute // for Query and Compute
	rays    *pipeline.Pipeline
	table   *pipeline.Table
}

// launchParams is VkrtLaunch in vkrt/raycast/launch.glsl.
type launchParams struct {
	Size       [3]uint32
	FirstGroup uint32
	Status     vk.Address
	Four       uint32
	_          uint32
	Worlds     [maxWorlds][2]vk.Address
}

// paramsBinding is where a kernel finds its launchParams.
var paramsBinding = pipeline.At(3, 0)

func (t target) newProgram(config KernelConfig) (*program, error) {
	shader, err := config.Shaders.Find(t.backend.moduleName(config.Name))
	if err != nil {
		return nil, err
	}
	if !includesRaycast(shader.Module) {
		return nil, fmt.Errorf("%w: %s does not include vkrt/raycast.glsl, or was stripped of its names", vk.ErrInvalid, shader.Name)
	}
	constants := pipeline.Constants{"vkrtOnLavapipe": t.lavapipe}
	if t.backend != Compute {
		constants["vkrtBoxedTriangles"] = t.boxed
	}
	maps.Copy(constants, config.Constants)
	config.Constants = constants

	p := &program{target: t}
	if t.backend == Pipeline {
		err = p.makeRayPipeline(shader, config)
	} else {
		p.compute, err = pipeline.NewCompute(t.dev, pipeline.ComputeConfig{
			Shaders: config.Shaders, Shader: shader.Name, Constants: constants,
			MaxArrayLen: config.MaxArrayLen, CacheDir: config.CacheDir,
		})
	}
	if err == nil {
		p.params, err = vk.NewBuffer[launchParams](t.dev, 1)
	}
	if err != nil {
		p.close()
		return nil, err
	}
	return p, nil
}

func includesRaycast(m *shaders.Module) bool {
	return slices.ContainsFunc(m.Constants(), func(c shaders.Constant) bool { return c.Name == "vkrtOnLavapipe" })
}

// makeRayPipeline joins a kernel, as the ray generation shader, to our miss and hit shaders.
func (p *program) makeRayPipeline(kernel shaders.Shader, config KernelConfig) error {
	group := pipeline.HitGroup{ClosestHit: "glsl/triangle.rchit"}
	if p.boxed {
		group = pipeline.HitGroup{ClosestHit: "glsl/box.rchit", Intersection: "glsl/box.rint"}
	}
	own, err := ownShaders()
	if err != nil {
		return err
	}
	const miss, rayType, groupName = "glsl/miss.rmiss", "query", "triangles"
	stages := slices.DeleteFunc(own.Modules(), func(m *shaders.Module) bool {
		return !slices.Contains([]string{miss, group.ClosestHit, group.Intersection}, m.Name())
	})
	lib, err := shaders.NewLibrary(append(stages, kernel.Module)...)
	if err != nil {
		return err
	}
	if p.rays, err = pipeline.New(p.dev, pipeline.Config{
		Shaders: lib, RayGen: []string{kernel.Name}, RayTypes: []pipeline.RayType{{Name: rayType, Miss: miss}},
		HitGroups: map[string]pipeline.HitGroup{groupName: group},
		Constants: config.Constants, MaxArrayLen: config.MaxArrayLen, CacheDir: config.CacheDir,
	}); err != nil {
		return err
	}
	p.table = p.rays.NewTable()
	for world := range uint32(maxWorlds) {
		record := sbt.Record{Group: groupName}
		if p.boxed {
			record.Data = world
		}
		p.table.Add(sbt.Hits{rayType: record})
	}
	return p.table.Err()
}

// run is one dispatch of a program.
type run struct {
	params launchParams
	// groups is how many groups to run from params.FirstGroup on, unless indirect has a buffer.
	groups   int
	indirect pipeline.Indirect
	bind     pipeline.Bindings // from program.bindings
	push     any
}

// bindings returns the user's bindings with the program's own.
func (p *program) bindings(user pipeline.Bindings) pipeline.Bindings {
	all := pipeline.Bindings{paramsBinding: p.params}
	maps.Copy(all, user)
	return all
}

// recordParams sets the parameters of the next dispatch. Recordings can share the buffer, since they run in turn.
func (p *program) recordParams(cmd vk.Commands, params launchParams) error {
	params.Four = 4
	return p.params.RecordWrite(cmd, 0, []launchParams{params})
}

func (p *program) recordDispatch(cmd vk.Commands, r *run) error {
	if p.backend == Pipeline {
		return p.rays.RecordTrace(cmd, pipeline.Launch{
			Table: p.table, Width: r.groups * groupSize, Height: min(r.groups, 1), Indirect: r.indirect, Bind: r.bind, Push: r.push,
		})
	}
	return p.compute.RecordDispatch(cmd, pipeline.Grid{X: r.groups, Indirect: r.indirect, Bind: r.bind, Push: r.push})
}

func (p *program) record(cmd vk.Commands, r *run) error {
	if err := p.recordParams(cmd, r.params); err != nil {
		return err
	}
	return p.recordDispatch(cmd, r)
}

func (p *program) close() {
	if p != nil {
		p.compute.Close()
		p.table.Close()
		p.rays.Close()
		p.params.Close()
	}
}
