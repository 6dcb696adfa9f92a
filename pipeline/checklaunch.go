package pipeline

import (
	"fmt"
	"slices"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/shader/spirv"
	"github.com/vkrt/vkrt/sbt"
	"github.com/vkrt/vkrt/vk/raw"
)

// checkedLaunches is how many a table remembers.
const checkedLaunches = 8

// checkedLaunch is a combination that has passed checkLaunch.
type checkedLaunch struct {
	rayGen int
	groups uint64
	// scenes has the revision of each slot's TLAS.
	scenes []uint64
}

// checkLaunch follows every ray that a raygen shader leads to, through the TLASes that were resolved and
// through the table, to the shaders that it runs.
func (p *Pipeline) checkLaunch(table *Table, rayGen int) error {
	scenes := p.program.scenes
	for _, known := range table.checked {
		if known.rayGen == rayGen && known.groups == table.GroupRevision() &&
			slices.EqualFunc(known.scenes, scenes, func(revision uint64, view gpu.SceneView) bool { return revision == view.Revision }) {
			return nil
		}
	}
	root := p.plan.rayGen[rayGen].stage
	walk := rayWalk{Pipeline: p, table: table, graph: callGraph{}}
	if err := walk.visit(root); err != nil {
		return err
	}
	if err := p.checkDepth(walk.graph, root); err != nil {
		return err
	}

	passed := checkedLaunch{rayGen: rayGen, groups: table.GroupRevision()}
	for _, view := range scenes {
		passed.scenes = append(passed.scenes, view.Revision)
	}
	table.checked = slices.Insert(table.checked[:min(len(table.checked), checkedLaunches-1)], 0, passed)
	return nil
}

func (p *Pipeline) checkDepth(graph callGraph, root *stage) error {
	if !p.depths.checked {
		return nil
	}
	needed, cyclic := graph.longest([]*stage{root})
	if cyclic && !p.depths.declared {
		return undeclaredCycle(needed, "MaxRecursion")
	} else if cyclic {
		needed = graph.farthest([]*stage{root})
	}
	return p.depths.checkChain(p.program.dev.Adapter(), needed)
}

// rayWalk finds the shaders that one launch surely can reach.
type rayWalk struct {
	*Pipeline
	table *Table
	graph callGraph
}

func (w *rayWalk) visit(s *stage) error {
	if _, seen := w.graph[s]; seen {
		return nil
	}
	for i := range s.Traces {
		trace := &s.Traces[i]
		if w.graph.link(s); trace.Miss.Known {
			w.graph.link(s, w.plan.miss[trace.Miss.Value].stage)
		}
		scene := w.sceneOf(trace)
		for j := range scene.Instances {
			if err := w.meet(s, trace, &scene.Instances[j]); err != nil {
				return fmt.Errorf("instance %d of %v: %w", scene.Instances[j].First, scene.Owner, err)
			}
		}
	}
	for _, next := range w.graph[s] {
		if err := w.visit(next); err != nil {
			return err
		}
	}
	return nil
}

// sceneOf returns the TLAS that a trace uses, or one with no instances if that is not known.
func (w *rayWalk) sceneOf(trace *spirv.Trace) gpu.SceneView {
	for i, s := range w.program.slots {
		if trace.Structure != nil && s.holds(trace.Structure) && !s.isArray {
			return w.program.scenes[i]
		}
	}
	return gpu.SceneView{}
}

// meet checks the records that a trace in s uses when it meets an instance.
func (w *rayWalk) meet(s *stage, trace *spirv.Trace, instance *gpu.InstanceClass) error {
	if trace.Mask.Known && uint8(trace.Mask.Value)&instance.Mask == 0 {
		return nil
	}
	for geometry := range instance.Opaque {
		runs := stagesRun(trace.Flags, instance, geometry)
		if !runs.closestHit && !runs.anyHit && !runs.intersection {
			continue
		}
		// Operands only add to an instance's offset, so this holds whatever they are.
		if !w.table.sharedRecord && len(w.plan.groups) > 0 && int(instance.Offset) >= w.table.Len() {
			return fmt.Errorf("%w: its Hits is %d, and the table has %d hit records; set Hits to what Table.Add returns",
				ErrRange, instance.Offset, w.table.Len())
		}
		group, err := w.groupOf(s, trace, instance, geometry)
		if err == nil && group != nil {
			err = w.enter(s, trace, group, runs, instance.Procedural)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// groupOf returns the group that a trace runs on a geometry, or nil if there is none or that is not certain.
func (w *rayWalk) groupOf(s *stage, trace *spirv.Trace, instance *gpu.InstanceClass, geometry int) (group *hitGroup, err error) {
	index := int(instance.Offset) + geometry*int(trace.Stride.Value) + int(trace.Offset.Value)
	switch {
	case !trace.Flags.Known || !trace.Mask.Known || len(w.plan.groups) == 0:
	case w.table.sharedRecord:
		group = w.plan.groups[0]
	case !trace.Offset.Known || (geometry > 0 && !trace.Stride.Known):
	case index < w.table.Len():
		group = w.plan.group(w.table.Group(sbt.Offset(index)))
	default:
		err = fmt.Errorf("%w: a ray from %v needs hit record %d (Hits %d + geometry %d × stride %d + offset %d), and the table has %d; "+
			"give Table.Add one Hits for each geometry", ErrRange, s, index, instance.Offset, geometry, trace.Stride.Value, trace.Offset.Value, w.table.Len())
	}
	return group, err
}

func (w *rayWalk) enter(s *stage, trace *spirv.Trace, group *hitGroup, runs hitStages, procedural bool) error {
	switch {
	case procedural && group.intersection == nil:
		return fmt.Errorf("%w: it holds boxes, and a ray from %v reaches the group %q, which has no Intersection shader", ErrGroupKind, s, group.name)
	case !procedural && group.intersection != nil:
		return fmt.Errorf("%w: it holds triangles, and a ray from %v reaches the group %q, which has an Intersection shader", ErrGroupKind, s, group.name)
	}
	if runs.anyHit {
		if err := w.plan.checkPayload(s, trace, group.anyHit); err != nil {
			return err
		}
	}
	if !runs.closestHit {
		return nil
	}
	w.graph.link(s, group.closestHit)
	return w.plan.checkPayload(s, trace, group.closestHit)
}

// hitStages says which shaders of a group can run.
type hitStages struct{ closestHit, anyHit, intersection bool }

func stagesRun(operand spirv.Operand, instance *gpu.InstanceClass, geometry int) hitStages {
	if !operand.Known {
		return hitStages{true, true, instance.Procedural}
	}
	flags, opaque := operand.Value, instance.Opaque[geometry]
	if forced := instance.Flags & (raw.GeometryInstanceForceOpaqueBitKHR | raw.GeometryInstanceForceNoOpaqueBitKHR); forced != 0 {
		opaque = forced == raw.GeometryInstanceForceOpaqueBitKHR
	}
	if forced := flags & (flagOpaque | flagNoOpaque); forced != 0 {
		opaque = forced == flagOpaque
	}
	var skips uint32 = flagCullNoOpaque
	if opaque {
		skips = flagCullOpaque
	}
	if instance.Procedural {
		skips |= flagSkipBoxes
	} else {
		skips |= flagSkipTriangles
	}
	if flags&skips != 0 {
		return hitStages{}
	}
	return hitStages{closestHit: flags&flagSkipClosestHit == 0, anyHit: !opaque, intersection: instance.Procedural}
}
