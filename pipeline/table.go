package pipeline

import (
	"fmt"
	"slices"

	"github.com/vkrt/vkrt/sbt"
	"github.com/vkrt/vkrt/vk"
)

// Table is a shader binding table of one pipeline: it says which hit group runs for each geometry and ray type,
// and with what data. A launch uploads the records that have changed, in order with the frames in flight.
//
// It is not safe for concurrent use, but goroutines may launch with it at once while nothing changes it.
type Table struct {
	*sbt.Table
	pipeline *Pipeline
	// sharedRecord makes every hit index stand for the first record.
	sharedRecord bool

	// Guarded by the program's mu.
	closed  bool
	checked []checkedLaunch
	device  deviceTable
}

// NewTable returns a table with the pipeline's raygen, miss and callable records, and no hit records.
// It is freed with the pipeline.
func (p *Pipeline) NewTable() *Table {
	if p.core() == nil {
		return new(Table)
	}
	records, _ := sbt.New(p.tableConfig) // New has seen that this succeeds
	return &Table{Table: records, pipeline: p}
}

// CopyTable returns a table for p with the records that another pipeline's table has, at the same offsets, so that
// TLASes need no change. Use it after [Pipeline.Extend], or after compiling changed shaders.
//
// Shaders are matched by name. p must have the same ray types, and every hit group that the records run.
// The source is left as it is, and may be closed already.
func (p *Pipeline) CopyTable(source *Table) (*Table, error) {
	if err := p.core().usable(); err != nil {
		return nil, err
	}
	if source == nil || source.Table == nil {
		return nil, fmt.Errorf("%w: a nil or zero Table; get one from Pipeline.NewTable", vk.ErrInvalid)
	}
	records, err := source.CopyFor(p.tableConfig)
	if err != nil {
		return nil, fmt.Errorf("copying a table for %v: %w", p.program.object, err)
	}
	return &Table{Table: records, pipeline: p}, nil
}

// Close frees the table's device memory before its pipeline does, once the GPU has finished with it.
func (t *Table) Close() {
	if t == nil || t.pipeline == nil {
		return
	}
	t.pipeline.program.mu.Lock()
	defer t.pipeline.program.mu.Unlock()
	t.release()
}

func (t *Table) release() {
	t.closed = true
	t.device.close()
	delete(t.pipeline.tables, t)
}

// tableFor returns the table that a launch uses.
func (p *Pipeline) tableFor(given *Table) (*Table, error) {
	switch {
	case given == nil:
		return p.defaultTable()
	case given.pipeline == nil:
		return nil, fmt.Errorf("%w: a zero Table; get one from Pipeline.NewTable", vk.ErrInvalid)
	case given.pipeline.program.dev != p.program.dev:
		return nil, fmt.Errorf("%w: the table belongs to a pipeline on another vk.Device", vk.ErrWrongDevice)
	case given.pipeline != p:
		return nil, fmt.Errorf("%w: the table belongs to another pipeline; get one from this pipeline's NewTable or CopyTable", vk.ErrInvalid)
	case given.closed:
		return nil, fmt.Errorf("a table of %v was %w", p.program.object, vk.ErrClosed)
	}
	return given, given.Err()
}

// defaultTable returns the table of launches that give none, in which every hit runs the only hit group.
func (p *Pipeline) defaultTable() (*Table, error) {
	if p.implicitTable != nil {
		return p.implicitTable, nil
	}
	groups := p.plan.hitGroups
	if len(groups) > 1 {
		return nil, fmt.Errorf("a table is %w, and %v has %d hit groups to choose from; set Launch.Table", ErrUnbound, p.program.object, len(groups))
	}
	if i := slices.IndexFunc(p.plan.stages, func(s *stage) bool { return s.Record != nil }); i >= 0 {
		return nil, fmt.Errorf("a table is %w, and %v reads record data; set Launch.Table", ErrUnbound, p.plan.stages[i])
	}
	var record sbt.Record
	if len(groups) == 1 {
		record.Group = groups[0].name
	}
	table := p.NewTable()
	if err := table.SetRecord(0, record); err != nil {
		return nil, err
	}
	table.sharedRecord, p.implicitTable = true, table
	return table, nil
}
