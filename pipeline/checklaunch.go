package pipeline

import (
	"fmt"
	"slices"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/sbt"
)

// checkedLaunches is how many a table remembers.
const checkedLaunches = 8

// checkedLaunch is a combination of a raygen shader, a table and TLASes that has passed checkLaunch.
type checkedLaunch struct {
	rayGen        int
	groupRevision uint64
	// sceneRevisions has an element for each binding.
	sceneRevisions []uint64
	hitRecords     int
}

// checkLaunch follows every ray that a raygen shader leads to, through the TLASes that were resolved and through
// the table, to the shaders that it runs. It returns how many hit records the driver may read.
func (p *Pipeline) checkLaunch(table *Table, rayGen int) (hitRecords int, err error) {
	scenes := p.program.scenes
	for _, known := range table.checked {
		if known.rayGen == rayGen && known.groupRevision == table.GroupRevision() &&
			slices.EqualFunc(known.sceneRevisions, scenes, func(revision uint64, view gpu.SceneView) bool { return revision == view.Revision }) {
			return known.hitRecords, nil
		}
	}
	root := p.plan.rayGen[rayGen].general
	walk := newRayWalk(p, table)
	if err := walk.start(root); err != nil {
		return 0, err
	}
	if err := p.checkDepth(walk.certain, root); err != nil {
		return 0, err
	}
	if err := p.checkDepth(walk.possible, root); err != nil {
		p.program.warnOnce(warning{kind: ErrRecursion, stage: root}, mayBeInvalid, func() error { return err })
	}

	passed := checkedLaunch{rayGen: rayGen, groupRevision: table.GroupRevision(), hitRecords: walk.hitRecords}
	for _, view := range scenes {
		passed.sceneRevisions = append(passed.sceneRevisions, view.Revision)
	}
	table.checked = slices.Insert(table.checked[:min(len(table.checked), checkedLaunches-1)], 0, passed)
	return passed.hitRecords, nil
}

func (p *Pipeline) checkDepth(graph callGraph, root *stage) error {
	if !p.depths.checked {
		return nil
	}
	needed, cyclic := graph.longest([]*stage{root})
	if cyclic && !p.depths.declared {
		return undeclaredCycle(needed, "MaxRecursion")
	}
	if cyclic {
		needed = graph.deepest([]*stage{root})
	}
	return p.depths.checkChain(p.program.dev.Adapter(), needed)
}

// checkOffset refuses an instance whose own records are not in the table. A trace's operands only add to the
// instance's offset, so this is a mistake whatever they are.
func checkOffset(table *Table, instance *gpu.InstanceClass) error {
	switch {
	case int(instance.Offset) >= table.Len():
		return fmt.Errorf("%w: its Hits is %d, and the table has %d hit records; set Hits to what Table.Add returns",
			ErrRange, instance.Offset, table.Len())
	case table.IsFree(sbt.Offset(instance.Offset)):
		return fmt.Errorf("%w: its Hits is %d, and those records were freed; take the instance out of the TLAS, or give it new ones from Table.Add",
			ErrRange, instance.Offset)
	}
	return nil
}
