package pipeline

import (
	"cmp"
	"fmt"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/shader/spirv"
	"github.com/vkrt/vkrt/sbt"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk/raw"
)

// mayBeInvalid is the message of a warning about a trace whose operands are not all constants.
const mayBeInvalid = "the launch is valid only if a trace's variable mask, flags or offset keeps its rays from this"

// rayWalk follows the rays of one launch from shader to shader. What is wrong on a path of constant operands is an
// error. A variable operand may keep the rays off a path, so what is wrong there is a warning.
type rayWalk struct {
	*Pipeline
	table *Table
	// certain has the paths of constant operands, and possible has those of variable masks and flags too.
	certain, possible callGraph
	visited           map[*stage]bool
	// uncertain lists the shaders that only a variable operand may lead to.
	uncertain []*stage
	// hitErrors holds the result of checkHit, which many instances share.
	hitErrors map[hit]error
	// hitRecords is one more than the highest index that the driver may read.
	hitRecords int
}

// ray is one trace of a shader. certain says that the launch surely runs it, with a constant mask and flags.
type ray struct {
	*spirv.Trace
	from    *stage
	certain bool
}

// hit is a ray that reaches a hit group on some kind of geometry.
type hit struct {
	ray
	group                     *group
	runs                      hitStages
	procedural, positionFetch bool
}

func newRayWalk(p *Pipeline, table *Table) *rayWalk {
	return &rayWalk{Pipeline: p, table: table, certain: callGraph{}, possible: callGraph{}, visited: map[*stage]bool{}, hitErrors: map[hit]error{}}
}

// start visits first all that the raygen shader surely reaches, and then the rest.
func (w *rayWalk) start(rayGen *stage) error {
	err := w.visit(rayGen, true)
	for i := 0; err == nil && i < len(w.uncertain); i++ {
		err = w.visit(w.uncertain[i], false)
	}
	return err
}

func (w *rayWalk) visit(s *stage, certain bool) error {
	if w.visited[s] {
		return nil
	}
	w.visited[s] = true
	for i := range s.Traces {
		trace := &s.Traces[i]
		var miss *stage
		if trace.Miss.Known {
			miss = w.plan.miss[trace.Miss.Value].general
		}
		w.link(s, miss, certain)
		r, scene := ray{trace, s, certain && trace.Flags.Known && trace.Mask.Known}, w.sceneOf(trace)
		for j := range scene.Instances {
			if err := w.checkInstance(r, &scene.Instances[j], scene.Owner); err != nil {
				return err
			}
		}
	}
	for _, next := range w.certain[s] {
		if err := w.visit(next, true); err != nil {
			return err
		}
	}
	return nil
}

// link notes that a shader traces, and may start another, which can be nil.
func (w *rayWalk) link(from, to *stage, certain bool) {
	known := len(w.possible[from])
	w.possible.link(from, to)
	if certain {
		w.certain.link(from, to)
	} else if len(w.possible[from]) > known {
		w.uncertain = append(w.uncertain, to)
	}
}

// sceneOf returns the TLAS that a trace uses, or one with no instances if that is not known.
func (w *rayWalk) sceneOf(trace *spirv.Trace) gpu.SceneView {
	for i, b := range w.program.bindings {
		if trace.Structure != nil && b.holds(trace.Structure) && !b.isArray {
			return w.program.scenes[i]
		}
	}
	return gpu.SceneView{}
}

// checkInstance checks the hit records that a ray uses on each geometry of an instance.
func (w *rayWalk) checkInstance(r ray, instance *gpu.InstanceClass, tlas *gpu.Object) error {
	if (r.Mask.Known && uint8(r.Mask.Value)&instance.Mask == 0) || len(w.plan.hitGroups) == 0 {
		return nil
	}
	for geometry := range instance.Opaque {
		runs, culled := stagesRun(r.Flags, instance, geometry)
		// An empty table has one record that every index finds, which is enough for a ray that runs nothing.
		if culled || (runs == hitStages{} && w.table.Len() == 0) {
			continue
		}
		if err := w.checkGeometry(r, runs, geometryRef{tlas, instance, geometry}); err != nil {
			return err
		}
	}
	return nil
}

// geometryRef is one geometry of an instance.
type geometryRef struct {
	tlas     *gpu.Object
	instance *gpu.InstanceClass
	index    int
}

func (g geometryRef) wrap(err error) error {
	return fmt.Errorf("instance %d of %v: %w", g.instance.First, g.tlas, err)
}

func (w *rayWalk) checkGeometry(r ray, runs hitStages, geometry geometryRef) error {
	if w.table.sharedRecord {
		return w.checkGroups(r, runs, geometry, 0, 1)
	}
	if err := checkOffset(w.table, geometry.instance); err != nil {
		return geometry.wrap(err)
	}
	// A variable stride is taken to be the number of ray types, and a variable offset to be any one of them.
	stride, choices := int(r.Stride.Value), 1
	if !r.Stride.Known && geometry.index > 0 {
		stride, r.certain = len(w.plan.miss), false
	}
	if !r.Offset.Known {
		choices, r.certain = len(w.plan.miss), false
	}
	first := int(geometry.instance.Offset) + geometry.index*stride + int(r.Offset.Value)
	w.hitRecords = max(w.hitRecords, first+choices)
	if first < w.table.Len() && !w.table.IsFree(sbt.Offset(first)) {
		return w.checkGroups(r, runs, geometry, first, choices)
	}

	describe := func() error {
		problem := fmt.Sprintf("and the table has %d", w.table.Len())
		if first < w.table.Len() {
			problem = "which was freed"
		}
		return geometry.wrap(fmt.Errorf("%w: a ray from %v needs hit record %d (Hits %d + geometry %d × stride %d + offset %d), %s; "+
			"give Table.Add one Hits for each geometry, and Config.RayTypes an entry for each offset",
			ErrRange, r.from, first, geometry.instance.Offset, geometry.index, stride, r.Offset.Value, problem))
	}
	switch {
	case runs == hitStages{}:
		// RADV reads the record even so. The device's copy of the table has blank ones up to w.hitRecords.
		w.program.warnOnce(warning{kind: ErrRange, stage: r.from}, "a ray that runs no hit shader lacks its record, so a blank one is used", describe)
	case r.certain:
		return describe()
	default:
		w.program.warnOnce(warning{kind: ErrRange, stage: r.from}, mayBeInvalid, describe)
	}
	return nil
}

// checkGroups checks a ray that uses one of count records from first on. One that suits it is enough.
func (w *rayWalk) checkGroups(r ray, runs hitStages, geometry geometryRef, first, count int) error {
	if (runs == hitStages{}) {
		return nil
	}
	h := hit{ray: r, runs: runs, procedural: geometry.instance.Procedural, positionFetch: geometry.instance.PositionFetch}
	var problem error
	suited := false
	for index := first; index < first+count; index++ {
		h.group = w.plan.hitGroup(w.table.Group(sbt.Offset(index)))
		if err := w.checkHitOnce(h, geometry.instance); err != nil {
			problem = err
			continue
		}
		suited = true
		// If a hit shader's ray were taken to use every one of several records, most pipelines would seem to be cycles.
		if h.group != nil && runs.closestHit && (count == 1 || r.from.shader.Stage == shaders.RayGen) {
			w.link(r.from, h.group.closestHit, r.certain)
		}
	}
	if suited {
		return nil
	}
	if r.certain {
		return geometry.wrap(problem)
	}
	w.program.warnOnce(warning{stage: r.from, group: h.group}, mayBeInvalid, func() error { return geometry.wrap(problem) })
	return nil
}

// checkHitOnce is checkHit with its results remembered. A record with no group suits every ray.
func (w *rayWalk) checkHitOnce(h hit, instance *gpu.InstanceClass) error {
	err, checked := w.hitErrors[h]
	if !checked && h.group != nil {
		err = w.checkHit(h, instance)
		w.hitErrors[h] = err
	}
	return err
}

func (w *rayWalk) checkHit(h hit, instance *gpu.InstanceClass) error {
	g := h.group
	switch {
	case h.procedural && g.intersection == nil:
		return fmt.Errorf("%w: it holds boxes, and a ray from %v reaches the group %q, which has no Intersection shader; "+
			"give the instance records of a group that has one", ErrGroupKind, h.from, g.name)
	case !h.procedural && g.intersection != nil:
		return fmt.Errorf("%w: it holds triangles, and a ray from %v reaches the group %q, which has an Intersection shader; "+
			"give the instance records of a group that has none", ErrGroupKind, h.from, g.name)
	}
	var err error
	if h.runs.anyHit {
		err = cmp.Or(w.plan.checkPayload(h.from, h.Trace, g.anyHit), checkHitPositions(g.anyHit, instance))
	}
	if h.runs.closestHit {
		err = cmp.Or(err, w.plan.checkPayload(h.from, h.Trace, g.closestHit), checkHitPositions(g.closestHit, instance))
	}
	return err
}

// hitStages says which shaders of a group can run.
type hitStages struct{ closestHit, anyHit, intersection bool }

// stagesRun returns the shaders that a ray with the given flags can run on a geometry, or that it passes through.
func stagesRun(operand spirv.Operand, instance *gpu.InstanceClass, geometry int) (runs hitStages, culled bool) {
	opaque := instance.Opaque[geometry]
	if forced := instance.Flags & (raw.GeometryInstanceForceOpaqueBitKHR | raw.GeometryInstanceForceNoOpaqueBitKHR); forced != 0 {
		opaque = forced == raw.GeometryInstanceForceOpaqueBitKHR
	}
	if !operand.Known {
		return hitStages{closestHit: true, anyHit: true, intersection: instance.Procedural}, false
	}
	flags := operand.Value
	if forced := flags & (flagOpaque | flagNoOpaque); forced != 0 {
		opaque = forced == flagOpaque
	}
	var culls uint32 = flagCullNoOpaque
	if opaque {
		culls = flagCullOpaque
	}
	if instance.Procedural {
		culls |= flagSkipBoxes
	} else {
		culls |= flagSkipTriangles
	}
	return hitStages{closestHit: flags&flagSkipClosestHit == 0, anyHit: !opaque, intersection: instance.Procedural}, flags&culls != 0
}
