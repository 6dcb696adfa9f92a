package pipeline

import (
	"fmt"
	"slices"

	"github.com/vkrt/vkrt/internal/device/gpu"
)

// checkHitPositions refuses a hit shader that fetches vertex positions from a BLAS that does not keep them.
func checkHitPositions(s *stage, instance *gpu.InstanceClass) error {
	if s != nil && s.FetchesHitPositions && lacksPositions(*instance) {
		return fmt.Errorf("%w: %v reads them, and the BLAS does not keep them; build it with as.Options.PositionFetch", ErrPositionFetch, s)
	}
	return nil
}

func lacksPositions(instance gpu.InstanceClass) bool {
	return !instance.Procedural && !instance.PositionFetch
}

// checkQueryPositions does the same for ray queries. Which instances a query fetches from cannot be seen, so it is
// an error only if no BLAS of the launch keeps its positions, and otherwise a warning.
func (p *program) checkQueryPositions() error {
	if p.queryFetcher == nil {
		return nil
	}
	var lacking *gpu.SceneView
	someKeep := false
	for i, b := range p.bindings {
		scene := &p.scenes[i]
		if b.positions.revision != scene.Revision {
			b.positions = positionSummary{
				revision: scene.Revision,
				someLack: slices.ContainsFunc(scene.Instances, lacksPositions),
				someKeep: slices.ContainsFunc(scene.Instances, func(in gpu.InstanceClass) bool { return in.PositionFetch }),
			}
		}
		if b.positions.someLack {
			lacking = scene
		}
		// Only the last TLAS of an array is seen, so another may keep them.
		someKeep = someKeep || b.positions.someKeep || (b.isArray && scene.Owner != nil)
	}
	if lacking == nil {
		return nil
	}
	describe := func() error {
		instance := lacking.Instances[slices.IndexFunc(lacking.Instances, lacksPositions)].First
		return fmt.Errorf("%w: a ray query in %v reads them, and the BLAS of instance %d of %v does not keep them; "+
			"build it with as.Options.PositionFetch", ErrPositionFetch, p.queryFetcher, instance, lacking.Owner)
	}
	if !someKeep {
		return describe()
	}
	p.warnOnce(warning{kind: ErrPositionFetch}, "the launch is valid only if no ray query fetches positions from this instance", describe)
	return nil
}

// positionSummary says whether the BLASes of a TLAS keep their positions, as of one revision of it.
type positionSummary struct {
	revision           uint64
	someLack, someKeep bool
}
