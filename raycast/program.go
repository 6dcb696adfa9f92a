package raycast

import (
	"context"
	"fmt"
	"maps"

	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

// program is one specialization of a kernel's pipeline for one back end.
type program struct {
	target
	// features are the sceneFeatures that it was specialized for.
	features instanceFlags
	// firstRelease marks a kernel that was precompiled before instances had flags.
	firstRelease             bool
	acceptsHits, entersBoxes bool

	params *vk.Buffer[launchParams]
	// tables has a buffer for each table that the shaders read.
	tables [tableCount]*vk.Buffer[tableBlock]

	compute     *pipeline.Compute // for Query and Compute
	rays        *pipeline.Pipeline
	shaderTable *pipeline.Table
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

// tableBlock is a uniform block with the addresses of one table in each world.
type tableBlock struct{ Worlds [maxWorlds][2]vk.Address }

// ownSet is the descriptor set that a kernel leaves to us. It has launchParams, and then a binding for each table.
const ownSet = 3

var paramsBinding = pipeline.At(ownSet, 0)

func (t target) newProgram(config KernelConfig, features instanceFlags) (*program, error) {
	shader, err := config.Shaders.Find(t.backend.moduleName(config.Name))
	if err != nil {
		return nil, err
	}
	if !hasConstant(shader.Module, onLavapipeConstant) {
		return nil, fmt.Errorf("%w: %s does not include vkrt/raycast.glsl, or was stripped of its names", vk.ErrInvalid, shader.Name)
	}
	p := &program{
		target: t, features: features, firstRelease: !hasConstant(shader.Module, hasSpheresConstant),
		acceptsHits: hasConstant(shader.Module, acceptHitConstant) && !config.SkipAcceptHit,
		entersBoxes: hasConstant(shader.Module, intersectBoxConstant) && !config.SkipIntersectBox,
	}
	constants := p.constants(shader.Module)
	maps.Copy(constants, config.Constants)
	config.Constants = constants

	modules := []*shaders.Module{shader.Module}
	if t.backend == Pipeline {
		modules, err = p.makeRayPipeline(shader, config)
	} else {
		p.compute, err = pipeline.NewCompute(t.dev, pipeline.ComputeConfig{
			Shaders: config.Shaders, Shader: shader.Name, Constants: constants,
			MaxArrayLen: config.MaxArrayLen, CacheDir: config.CacheDir,
		})
	}
	if err == nil {
		err = p.makeUniformBuffers(modules)
	}
	if err != nil {
		p.close()
		return nil, err
	}
	return p, nil
}

// constants returns the values of those of our specialization constants that a kernel has.
func (p *program) constants(kernel *shaders.Module) pipeline.Constants {
	all := pipeline.Constants{
		onLavapipeConstant: p.quirks.CapsLoops || p.quirks.RunsInLockstep, boxedTrianglesConstant: p.boxesTriangles(),
		hasSpheresConstant: p.features&spheresFlag != 0, hasCutoutsConstant: p.features&cutoutsFlag != 0,
		acceptHitConstant: p.acceptsHits, intersectBoxConstant: p.entersBoxes,
	}
	maps.DeleteFunc(all, func(name string, _ any) bool { return !hasConstant(kernel, name) })
	return all
}

func (p *program) makeUniformBuffers(modules []*shaders.Module) (err error) {
	p.params, err = vk.NewBuffer[launchParams](p.dev, 1)
	for table := range tableCount {
		for _, m := range modules {
			if err == nil && p.tables[table] == nil && usesBinding(m, table.binding()) {
				p.tables[table], err = vk.NewBuffer[tableBlock](p.dev, 1)
			}
		}
	}
	return err
}

// canTraceSnapshot reports why the program cannot trace a commit of a world.
func (p *program) canTraceSnapshot(s *snapshot) error {
	switch {
	case p.firstRelease && s.flags != 0:
		return fmt.Errorf("%w: the world has boxes, spheres, cut-outs, or NonOpaque or NoCulling instances, "+
			"and the kernel was compiled before vkrt had those; compile it again", vk.ErrInvalid)
	case s.flags&boxesFlag != 0 && !p.entersBoxes:
		return fmt.Errorf("%w: the world has a mesh from NewBoxMesh, and the kernel has no IntersectBox; "+
			"define it and VKRT_INTERSECT_BOX, and leave SkipIntersectBox unset", vk.ErrInvalid)
	}
	return p.canTrace(s.target)
}

// run is one dispatch of a program.
type run struct {
	params launchParams
	tables [tableCount]tableBlock
	// groups is how many groups to run from params.FirstGroup on, unless indirect has a buffer.
	groups   int
	indirect pipeline.Indirect
	bind     pipeline.Bindings // from program.bindings
	push     any
}

// readsTable reports whether the program needs a table filled in. Every kernel names that of the cut-outs.
func (p *program) readsTable(table worldTable) bool {
	return p.tables[table] != nil && (table != cutoutTable || p.features&cutoutsFlag != 0)
}

// setWorld makes a commit the i-th world of a run.
func (p *program) setWorld(ctx context.Context, r *run, i int, s *snapshot) (err error) {
	r.params.Worlds[i] = s.addresses()
	for table := range tableCount {
		if err == nil && p.readsTable(table) {
			r.tables[table].Worlds[i], err = s.table(ctx, table)
		}
	}
	return err
}

// bindings returns the user's bindings with the program's own.
func (p *program) bindings(user pipeline.Bindings) pipeline.Bindings {
	all := pipeline.Bindings{paramsBinding: p.params}
	for table := range tableCount {
		if p.tables[table] != nil {
			all[tableBindings[table]] = p.tables[table]
		}
	}
	maps.Copy(all, user)
	return all
}

// recordParams sets the parameters of the next dispatch. Recordings can share the buffers, since they run in turn.
func (p *program) recordParams(cmd vk.Commands, r *run) error {
	for table := range tableCount {
		if p.readsTable(table) {
			if err := p.tables[table].RecordWrite(cmd, 0, r.tables[table:table+1]); err != nil {
				return err
			}
		}
	}
	r.params.Four = 4
	return p.params.RecordWrite(cmd, 0, []launchParams{r.params})
}

func (p *program) recordDispatch(cmd vk.Commands, r *run) error {
	if p.backend == Pipeline {
		return p.rays.RecordTrace(cmd, pipeline.Launch{
			Table: p.shaderTable, Width: r.groups * groupSize, Height: min(r.groups, 1), Indirect: r.indirect, Bind: r.bind, Push: r.push,
		})
	}
	return p.compute.RecordDispatch(cmd, pipeline.Grid{X: r.groups, Indirect: r.indirect, Bind: r.bind, Push: r.push})
}

func (p *program) record(cmd vk.Commands, r *run) error {
	if err := p.recordParams(cmd, r); err != nil {
		return err
	}
	return p.recordDispatch(cmd, r)
}

func (p *program) close() {
	if p == nil {
		return
	}
	p.compute.Close()
	p.shaderTable.Close()
	p.rays.Close()
	p.params.Close()
	for _, buffer := range p.tables {
		buffer.Close()
	}
}
