package sbt

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/internal/shader/blocklayout"
)

var (
	// ErrUnknownName means that the table has no ray type, hit group or shader of that name.
	ErrUnknownName = errors.New("unknown name")
	// ErrData means that a record's data cannot be given to its shader.
	ErrData = errors.New("bad record data")
	// ErrRange means that a record is outside the table, was freed, or is past what an instance can address.
	ErrRange = errors.New("record out of range")
	// ErrInvalid means that a [Config] makes no sense, or that a table was not made by [New]. It matches vk.ErrInvalid too.
	ErrInvalid = errs.Subkind(errs.ErrInvalid, "invalid table")
)

// Config describes the shaders that a table can refer to.
type Config struct {
	Limits Limits
	// RayGen, Miss and Callables each get one record, in this order. Miss has one shader for each ray type,
	// under the ray type's name.
	RayGen, Miss, Callables []Shader
	HitGroups               []Shader
}

// Shader is a shader or hit group as a table sees it.
type Shader struct {
	Name string
	// Handle is what the driver returned for it, or nil to run no shader.
	Handle []byte
	// DataSize is how many bytes of data it reads. A record with less reads zeros.
	DataSize int
	// CheckData, if set, can refuse the Go type of a record's data. It is asked once about each type.
	CheckData func(reflect.Type) error
}

type regionKind int

const (
	rayGenRegion regionKind = iota
	missRegion
	hitRegion
	callableRegion
)

// noun is what the shaders of a region are called.
func (k regionKind) noun() string {
	return [...]string{"raygen shader", "ray type", "hit group", "callable shader"}[k]
}

type shader struct {
	Shader
	index    int
	accepted map[reflect.Type]bool
}

type record struct {
	shader   *shader
	data     []byte
	dataType reflect.Type // nil if there is no data
	revision uint64
	// added is the number of records that Add made, in the first of them. It is zero in all others.
	added int32
}

// noData is the value of a record that has none.
var noData reflect.Value

type region struct {
	shaders map[string]*shader
	records []record
	// dataSize only grows, so that a smaller record does not move the others.
	dataSize int
}

// Table is a shader binding table. It is not safe for concurrent use, but may be read and traced with
// concurrently while nothing changes it.
type Table struct {
	limits   Limits
	regions  [4]region
	revision uint64
	// groupRevision is the revision at which a hit record last got another group, or was added or freed.
	groupRevision uint64
	free          freeList
	err           error
}

// New returns a table with its raygen, miss and callable records, and no hit records.
func New(config Config) (*Table, error) {
	if err := config.Limits.check(); err != nil {
		return nil, err
	}
	t := &Table{limits: config.Limits, revision: 1}
	for kind, shaders := range [...][]Shader{config.RayGen, config.Miss, config.HitGroups, config.Callables} {
		for _, s := range shaders {
			if err := t.addShader(regionKind(kind), s); err != nil {
				return nil, err
			}
		}
	}
	return t, nil
}

func (t *Table) addShader(kind regionKind, s Shader) error {
	r := &t.regions[kind]
	switch {
	case r.shaders[s.Name] != nil || s.Name == "":
		return fmt.Errorf("%w: each %s needs a name of its own, and %q is not one", ErrInvalid, kind.noun(), s.Name)
	case s.DataSize < 0:
		return fmt.Errorf("%w for %s %q: DataSize is %d, and may not be negative", ErrData, kind.noun(), s.Name, s.DataSize)
	case s.Handle != nil && len(s.Handle) != t.limits.HandleSize:
		return fmt.Errorf("%w: the handle of %s %q has %d bytes, not %d", ErrInvalid, kind.noun(), s.Name, len(s.Handle), t.limits.HandleSize)
	}
	if err := t.checkSize(kind, s.Name, s.DataSize); err != nil {
		return err
	}
	if r.shaders == nil {
		r.shaders = map[string]*shader{}
	}
	s.Handle = slices.Clone(s.Handle)
	added := &shader{Shader: s, index: len(r.shaders), accepted: map[reflect.Type]bool{}}
	r.shaders[s.Name], r.dataSize = added, max(r.dataSize, s.DataSize)
	if kind != hitRegion {
		r.records = append(r.records, record{shader: added, revision: t.revision})
	}
	return nil
}

func (t *Table) made() bool { return t != nil && t.revision > 0 }

// Err returns the first error of [Table.Add]. A launch with such a table returns it too.
func (t *Table) Err() error {
	if !t.made() {
		return fmt.Errorf("%w: it is nil or zero; get one from Pipeline.NewTable", ErrInvalid)
	}
	return t.err
}

// SetRayGen sets the data of a raygen shader's record. See [Record] for what data can be.
func (t *Table) SetRayGen(shader string, data any) error {
	return t.setData(rayGenRegion, shader, data)
}

// SetMiss sets the data of a ray type's miss record.
func (t *Table) SetMiss(rayType string, data any) error { return t.setData(missRegion, rayType, data) }

// SetCallable sets the data of a callable shader's record.
func (t *Table) SetCallable(shader string, data any) error {
	return t.setData(callableRegion, shader, data)
}

func (t *Table) setData(kind regionKind, name string, data any) error {
	if !t.made() {
		return t.Err()
	}
	s, err := t.find(kind, name)
	if err != nil {
		return err
	}
	value, err := t.checkData(kind, s, data)
	if err == nil {
		t.store(kind, s.index, s, value)
	}
	return err
}

func (t *Table) find(kind regionKind, name string) (*shader, error) {
	shaders := t.regions[kind].shaders
	if s := shaders[name]; s != nil {
		return s, nil
	}
	return nil, fmt.Errorf("%w: there is no %s %q; there are %q", ErrUnknownName, kind.noun(), name, slices.Sorted(maps.Keys(shaders)))
}

// checkData returns the value that data is or points to, which is not valid if there is none.
func (t *Table) checkData(kind regionKind, s *shader, data any) (reflect.Value, error) {
	value := reflect.Indirect(reflect.ValueOf(data))
	return value, t.checkType(kind, s, typeOf(value))
}

func typeOf(value reflect.Value) reflect.Type {
	if !value.IsValid() {
		return nil
	}
	return value.Type()
}

// checkType checks that a shader can be given data of a type, which is nil for no data.
func (t *Table) checkType(kind regionKind, s *shader, dataType reflect.Type) error {
	if dataType == nil || s.accepted[dataType] {
		return nil
	}
	err := blocklayout.Plain(dataType)
	if err == nil && s.CheckData != nil {
		err = s.CheckData(dataType)
	}
	if err != nil {
		return fmt.Errorf("%w for %s %q: %w", ErrData, kind.noun(), s.Name, err)
	}
	if err := t.checkSize(kind, s.Name, int(dataType.Size())); err != nil {
		return err
	}
	s.accepted[dataType] = true
	return nil
}

func (t *Table) checkSize(kind regionKind, name string, size int) error {
	alignment := t.limits.HandleAlignment
	if kind == rayGenRegion {
		alignment = max(alignment, t.limits.BaseAlignment)
	}
	if most := t.limits.MaxStride/alignment*alignment - t.limits.HandleSize; size > most {
		err := fmt.Errorf("%w for %s %q: %d bytes, and a record holds %d; put the data in a buffer, and its address in the record",
			ErrData, kind.noun(), name, size, most)
		return errs.WithLimit(err, "maxShaderGroupStride", t.limits.HandleSize+size, t.limits.HandleSize+most)
	}
	return nil
}

// store sets a record, whose value checkData has accepted.
func (t *Table) store(kind regionKind, index int, s *shader, value reflect.Value) {
	r := &t.regions[kind]
	stored := &r.records[index]
	t.revision++
	if stored.shader != s {
		t.groupRevision = t.revision
	}
	stored.shader, stored.revision, stored.data = s, t.revision, blocklayout.Append(stored.data[:0], value)
	stored.dataType = typeOf(value)
	r.dataSize = max(r.dataSize, len(stored.data))
}
