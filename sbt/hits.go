package sbt

import (
	"cmp"
	"fmt"
	"reflect"

	"github.com/vkrt/vkrt/internal/errs"
)

// maxRecords is what the 24 bits of an instance's offset can address.
const maxRecords = 1 << 24

// Offset is the index of a hit record. An instance has that of its first.
type Offset uint32

// Record is what runs when a ray hits a geometry. The zero value runs no shader.
type Record struct {
	// Group is the name of a hit group.
	Group string
	// Data is nil, or a value of fixed size with no Go pointer in it, or a pointer to one. It is copied at once.
	Data any
}

// Hits holds one geometry's records, by the name of the ray type. A ray type that is left out runs no shader:
// its rays still stop at triangles, but pass through boxes.
type Hits map[string]Record

// Add adds the records of a BLAS, with one Hits for each of its geometries, and returns the offset for its
// instances. Instances may share an offset. The records take the place of freed ones if they fit, and otherwise go
// at the end of the table. A mistake adds nothing, and is reported by [Table.Err].
func (t *Table) Add(geometries ...Hits) Offset {
	if !t.made() {
		return 0
	}
	hit, stride := &t.regions[hitRegion], len(t.regions[missRegion].records)
	count := len(geometries) * stride
	first := t.free.firstFit(count, len(hit.records))
	var err error
	if len(geometries) == 0 {
		err = fmt.Errorf("%w: no Hits; give one for each geometry of the BLAS", ErrRange)
	}
	for _, hits := range geometries {
		err = cmp.Or(err, t.checkHits(hits))
	}
	if err == nil {
		err = t.grow(first + count)
	}
	if err != nil {
		t.err = cmp.Or(t.err, fmt.Errorf("adding hit records at %d: %w", first, err))
		return Offset(len(hit.records))
	}
	if count > 0 {
		hit.records[first].added = int32(count)
		t.reserve(run{first, first + count})
	}
	for i, hits := range geometries {
		t.storeHits(first+i*stride, hits)
	}
	return Offset(first)
}

// Set replaces some records of the geometries that [Table.Add] put at an offset. Ray types and geometries that
// are left out keep theirs. After an error the table is unchanged.
func (t *Table) Set(at Offset, geometries ...Hits) error {
	if !t.made() {
		return t.Err()
	}
	stride := len(t.regions[missRegion].records)
	end := int(at) + len(geometries)*stride
	if end > t.Len() {
		return fmt.Errorf("%w: %d geometries at offset %d end at record %d, and the table has %d", ErrRange, len(geometries), at, end, t.Len())
	}
	if t.free.overlaps(run{int(at), end}) {
		return fmt.Errorf("%w: %d geometries at offset %d reach records that were freed; use Add for new ones", ErrRange, len(geometries), at)
	}
	for _, hits := range geometries {
		if err := t.checkHits(hits); err != nil {
			return err
		}
	}
	for i, hits := range geometries {
		t.storeHits(int(at)+i*stride, hits)
	}
	return nil
}

// SetRecord sets one hit record by its index, for code that works out its own offsets and strides.
// The table grows to hold it, with records that run no shader.
func (t *Table) SetRecord(at Offset, record Record) error {
	if !t.made() {
		return t.Err()
	}
	group, value, err := t.checkRecord(record)
	if err == nil {
		err = t.grow(int(at) + 1)
	}
	if err == nil {
		t.reserve(run{int(at), int(at) + 1})
		t.store(hitRegion, int(at), group, value)
	}
	return err
}

// Len returns the number of hit records, freed ones included. It never falls.
func (t *Table) Len() int {
	if !t.made() {
		return 0
	}
	return len(t.regions[hitRegion].records)
}

// Group returns the hit group of a record, or "" if it has none or there is no such record.
func (t *Table) Group(at Offset) string {
	if int(at) >= t.Len() || t.regions[hitRegion].records[at].shader == nil {
		return ""
	}
	return t.regions[hitRegion].records[at].shader.Name
}

// GroupRevision returns the [Table.Revision] at which [Table.Len], a [Table.Group] or [Table.IsFree] last changed.
func (t *Table) GroupRevision() uint64 {
	if !t.made() {
		return 0
	}
	return t.groupRevision
}

// reserve marks records as in use, if they were free.
func (t *Table) reserve(records run) {
	if t.free.remove(records) {
		t.revision++
		t.groupRevision = t.revision
	}
}

func (t *Table) grow(count int) error {
	if count > maxRecords {
		err := fmt.Errorf("%w: %d hit records, and an instance's offset has 24 bits; let instances share records, or Free unused ones", ErrRange, count)
		return errs.WithLimit(err, "hit records", count, maxRecords)
	}
	for hit := &t.regions[hitRegion]; len(hit.records) < count; {
		t.revision++
		t.groupRevision = t.revision
		hit.records = append(hit.records, record{revision: t.revision})
	}
	return nil
}

func (t *Table) checkRecord(record Record) (*shader, reflect.Value, error) {
	if record.Group == "" && record.Data == nil {
		return nil, noData, nil
	}
	group, err := t.find(hitRegion, record.Group)
	if err != nil {
		return nil, noData, err
	}
	value, err := t.checkData(hitRegion, group, record.Data)
	return group, value, err
}

func (t *Table) checkHits(hits Hits) error {
	for rayType, record := range hits {
		if _, err := t.find(missRegion, rayType); err != nil {
			return err
		}
		if _, _, err := t.checkRecord(record); err != nil {
			return err
		}
	}
	return nil
}

// storeHits sets the records of a geometry, which checkHits has accepted.
func (t *Table) storeHits(first int, hits Hits) {
	for rayType, record := range hits {
		group := t.regions[hitRegion].shaders[record.Group]
		t.store(hitRegion, first+t.regions[missRegion].shaders[rayType].index, group, reflect.Indirect(reflect.ValueOf(record.Data)))
	}
}
