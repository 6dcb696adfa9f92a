package as

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/device/pace"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// Shape describes one BLAS. Its geometries are all triangles or all boxes.
type Shape struct {
	Geometry []Geometry
	Options  Options
}

// BatchOptions are the options of [BuildBLASes].
type BatchOptions struct {
	// ScratchBudget is how many bytes of temporary device memory the builds share; the default is 64 MiB.
	// A larger budget lets more of them run at once. A single build that needs more than the budget still gets it.
	ScratchBudget int
	// Compact compacts every BLAS of the batch, Compactable or not, on drivers where that saves memory. It takes one
	// more submission there, and costs nothing elsewhere. [RecordBuildBLASes] refuses it, since it must read sizes back.
	Compact bool
}

const (
	// firstSubmission is how many primitives are built before anything is known of the device's speed.
	firstSubmission = 1 << 19
	// buildOverhead is the fixed cost of building a BLAS, counted in primitives.
	buildOverhead = 256
)

// BuildBLAS builds one BLAS with the default [Options].
func BuildBLAS(ctx context.Context, dev *vk.Device, geometry ...Geometry) (*BLAS, error) {
	built, err := BuildBLASes(ctx, dev, []Shape{{Geometry: geometry}}, BatchOptions{})
	if err != nil {
		return nil, err
	}
	return built[0], nil
}

// BuildBLASes builds a BLAS for each shape. If it fails, it has made none.
//
// A small batch takes one submission. A large one is split between submissions of about a tenth of a second, so that
// the desktop stays responsive and no watchdog resets the device. Vulkan cannot split the build of a single BLAS.
func BuildBLASes(ctx context.Context, dev *vk.Device, shapes []Shape, opts BatchOptions) ([]*BLAS, error) {
	return buildPaced(ctx, (*gpu.Device)(dev), shapes, opts, pace.New(pace.Steady, firstSubmission, 1))
}

// buildPaced is BuildBLASes with a given pacer. Each submission compacts the BLASes of the one before it, so that
// few are ever in memory at their full size.
func buildPaced(ctx context.Context, dev *gpu.Device, shapes []Shape, opts BatchOptions, pacer pace.Pacer) (built []*BLAS, err error) {
	opts.Compact = opts.Compact && !dev.Adapter().Quirks().CompactionSavesNothing
	plans, err := planBuilds(dev, shapes, opts)
	if err != nil {
		return nil, err
	}
	var c compaction
	defer c.close()
	for first := true; err == nil && (first || len(built) < len(plans) || len(c.blases) > 0); first = false {
		part, cost := takePlans(plans[len(built):], pacer.Size())
		var recorded time.Time
		err = dev.Do(ctx, func(cmd gpu.Commands) error {
			if err := withTracker(c.recordCopies)(cmd); err != nil {
				return err
			}
			blases, err := recordBuilds(cmd, part, opts)
			built = append(built, blases...)
			if err == nil && opts.Compact {
				err = withTracker(func(r *gpu.Recording) error { return c.recordQuery(r, blases) })(cmd)
			}
			recorded = time.Now()
			return err
		})
		pacer.Observe(cost, time.Since(recorded))
	}
	if err != nil {
		for _, b := range built {
			b.Close()
		}
		return nil, err
	}
	return built, nil
}

// RecordBuildBLASes is the recorded form of [BuildBLASes], and never splits the batch. Later commands can use the
// BLASes at once. If the recording is not submitted, they are freed.
func RecordBuildBLASes(cmd vk.Commands, shapes []Shape, opts BatchOptions) ([]*BLAS, error) {
	r, err := gpu.Commands(cmd).Enter()
	if err != nil {
		return nil, err
	}
	defer r.Leave()
	if opts.Compact {
		return nil, fmt.Errorf("%w: BatchOptions.Compact in a recorded build; use BuildBLASes, or call Compact afterwards", vk.ErrInvalid)
	}
	plans, err := planBuilds(r.Device(), shapes, opts)
	if err != nil {
		return nil, err
	}
	return recordBuilds(gpu.Commands(cmd), plans, opts)
}

// buildPlan is a checked shape.
type buildPlan struct {
	*Shape
	contents
	// index is the shape's index in the caller's batch.
	index int
	flags raw.BuildAccelerationStructureFlagsKHR
}

// planBuilds checks a whole batch, and allocates nothing on the device.
func planBuilds(dev *gpu.Device, shapes []Shape, opts BatchOptions) ([]buildPlan, error) {
	if err := dev.Enter(); err != nil {
		return nil, err
	}
	defer dev.Leave()
	if err := dev.Require(gpu.FeatureStructures); err != nil {
		return nil, err
	}
	if opts.ScratchBudget < 0 {
		return nil, fmt.Errorf("%w: ScratchBudget is %d; use zero for the default", vk.ErrInvalid, opts.ScratchBudget)
	}
	plans := make([]buildPlan, len(shapes))
	for i := range shapes {
		p, options := &plans[i], shapes[i].Options
		options.Compactable = options.Compactable || opts.Compact
		flags, err := options.flags(dev)
		if err == nil {
			p.contents, err = checkGeometries(dev, shapes[i].Geometry)
		}
		p.Shape, p.index, p.flags = &shapes[i], i, flags
		if err != nil {
			return nil, fmt.Errorf("%s: %w", p.label(), err)
		}
		p.warnOfMissingIndices(dev)
	}
	return plans, nil
}

func (p *buildPlan) warnOfMissingIndices(dev *gpu.Device) {
	for i := range p.Geometry {
		if g := &p.Geometry[i]; g.indexSize > 0 && g.indexCount == 0 && g.pointCount > 0 && !g.points.onDevice() {
			dev.Log().Warn("as.Triangles was given positions and no indices, so it has no triangles; use as.Mesh if the positions are a triangle list",
				"structure", p.label(), "geometry", i, "positions", g.pointCount)
			return
		}
	}
}

// takePlans returns as many leading plans as cost no more than budget primitives, but at least one if there are any.
func takePlans(plans []buildPlan, budget int) (taken []buildPlan, cost int) {
	for i := range plans {
		next := cost + plans[i].primitives + buildOverhead
		if i > 0 && next > budget {
			return plans[:i], cost
		}
		cost = next
	}
	return plans, cost
}

func recordBuilds(cmd gpu.Commands, plans []buildPlan, opts BatchOptions) ([]*BLAS, error) {
	if len(plans) == 0 {
		return nil, nil
	}
	r, err := cmd.Enter()
	if err != nil {
		return nil, err
	}
	defer r.Leave()
	r.ExpectNoRepeat()
	work, storages := &batch{jobs: make([]job, len(plans))}, make([]*storage, len(plans))
	err = prepareBuilds(r, plans, work, storages)
	if err == nil {
		err = work.record(r, uint64(cmp.Or(opts.ScratchBudget, defaultScratchBudget)))
	}
	tracker.Lock()
	defer tracker.Unlock()
	if err != nil {
		for _, s := range storages {
			s.release()
		}
		return nil, err
	}
	built := make([]*BLAS, len(plans))
	for i, p := range plans {
		topologies, indexHashes := describeGeometries(p.Geometry, p.Options.Refittable)
		built[i] = newBLAS(r.Device(), p.Options.Name, p.flags, topologies, indexHashes)
		built[i].change(r, blasState{contents: p.contents, storage: storages[i]})
	}
	return built, nil
}

// prepareBuilds uploads the geometry, and fills in a job and a storage for each plan.
func prepareBuilds(r *gpu.Recording, plans []buildPlan, work *batch, storages []*storage) error {
	inputs := uploader{r: r}
	for _, p := range plans {
		inputs.reserve(p.Geometry)
	}
	for i, p := range plans {
		j := &work.jobs[i]
		j.reset(raw.AccelerationStructureTypeBottomLevelKHR, p.flags)
		err := inputs.add(j, p.Geometry)
		if err == nil {
			storages[i], err = newStorage(r.Device(), j.info.Type, j.querySizes(r.Device()), p.Options.Name)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", p.label(), err)
		}
		j.setTarget(storages[i], nil)
	}
	return nil
}

func (p *buildPlan) label() string {
	if p.Options.Name != "" {
		return fmt.Sprintf("BLAS %q", p.Options.Name)
	}
	return fmt.Sprintf("BLAS %d", p.index)
}
