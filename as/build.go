package as

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/vkrt/vkrt/internal/device/gpu"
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
	// More lets more of them run at once. One that needs more than the budget gets it.
	ScratchBudget int
	// Compact compacts every BLAS of the batch, Compactable or not, on drivers where that saves memory. It takes one
	// more submission there, and costs nothing elsewhere. [RecordBuildBLASes] refuses it, since it must read sizes back.
	Compact bool
}

// BuildBLAS builds one BLAS with the default [Options].
func BuildBLAS(ctx context.Context, dev *vk.Device, geometry ...Geometry) (*BLAS, error) {
	built, err := BuildBLASes(ctx, dev, []Shape{{Geometry: geometry}}, BatchOptions{})
	if err != nil {
		return nil, err
	}
	return built[0], nil
}

// BuildBLASes builds a BLAS for each shape, in one submission. If it fails, it has made none.
func BuildBLASes(ctx context.Context, dev *vk.Device, shapes []Shape, opts BatchOptions) ([]*BLAS, error) {
	compact := opts.Compact && !(*gpu.Device)(dev).Adapter().Quirks().CompactionSavesNothing
	if opts.Compact {
		opts.Compact, shapes = false, slices.Clone(shapes)
		for i := range shapes {
			shapes[i].Options.Compactable = shapes[i].Options.Compactable || compact
		}
	}
	var built []*BLAS
	var c compaction
	defer func() { c.queries.Close() }()
	err := dev.Do(ctx, func(cmd vk.Commands) (err error) {
		built, err = RecordBuildBLASes(cmd, shapes, opts)
		if err != nil || !compact {
			return err
		}
		return c.step(func(r *gpu.Recording) error { return c.recordQuery(r, built) })(gpu.Commands(cmd))
	})
	if err == nil && len(c.blases) > 0 {
		err = (*gpu.Device)(dev).Do(ctx, c.step(c.recordCopies))
	}
	if err != nil {
		for _, b := range built {
			b.Close()
		}
		return nil, err
	}
	return built, nil
}

// RecordBuildBLASes is the recorded form of [BuildBLASes]. Later commands can use the BLASes at once.
// If the recording is not submitted, they are freed.
func RecordBuildBLASes(cmd vk.Commands, shapes []Shape, opts BatchOptions) ([]*BLAS, error) {
	r, err := gpu.Commands(cmd).Enter()
	if err != nil {
		return nil, err
	}
	defer r.Leave()
	if err := r.Device().Require(gpu.FeatureStructures); err != nil {
		return nil, err
	}
	if opts.ScratchBudget < 0 {
		return nil, fmt.Errorf("%w: ScratchBudget is %d", vk.ErrInvalid, opts.ScratchBudget)
	}
	if opts.Compact {
		return nil, fmt.Errorf("%w: BatchOptions.Compact in a recorded build; use BuildBLASes, or call Compact afterwards", vk.ErrInvalid)
	}
	if len(shapes) == 0 {
		return nil, nil
	}
	work, states, err := planBuilds(r.Device(), shapes)
	if err != nil {
		return nil, err
	}

	r.ExpectNoRepeat()
	err = prepareBuilds(r, shapes, work, states)
	if err == nil {
		err = work.record(r, uint64(cmp.Or(opts.ScratchBudget, defaultScratchBudget)))
	}
	books.Lock()
	defer books.Unlock()
	if err != nil {
		for _, state := range states {
			state.storage.release()
		}
		return nil, err
	}
	built := make([]*BLAS, len(shapes))
	for i := range shapes {
		built[i] = newBLAS(r.Device(), &shapes[i], work.jobs[i].info.Flags)
		built[i].change(r, states[i])
	}
	return built, nil
}

// planBuilds checks every shape, and allocates nothing on the device.
func planBuilds(dev *gpu.Device, shapes []Shape) (*batch, []blasState, error) {
	work, states := &batch{jobs: make([]job, len(shapes))}, make([]blasState, len(shapes))
	for i, shape := range shapes {
		flags, err := shape.Options.flags()
		if err == nil {
			states[i].bounds, err = checkGeometries(dev, shape.Geometry)
		}
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", shape.label(i), err)
		}
		work.jobs[i].reset(raw.AccelerationStructureTypeBottomLevelKHR, flags)
	}
	return work, states, nil
}

// prepareBuilds uploads the shapes, and gives each state its storage.
func prepareBuilds(r *gpu.Recording, shapes []Shape, work *batch, states []blasState) error {
	inputs := uploader{r: r}
	for _, shape := range shapes {
		inputs.expect(shape.Geometry)
	}
	for i, shape := range shapes {
		j := &work.jobs[i]
		err := inputs.describe(j, shape.Geometry)
		if err == nil {
			states[i].storage, err = newStorage(r.Device(), j.info.Type, j.measure(r.Device()), shape.Options.Name)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", shape.label(i), err)
		}
		j.target(states[i].storage, false)
	}
	return nil
}

func (s Shape) label(index int) string {
	if s.Options.Name != "" {
		return fmt.Sprintf("BLAS %q", s.Options.Name)
	}
	return fmt.Sprintf("BLAS %d", index)
}
