package sbt

import (
	"fmt"
	"slices"
)

// CopyFor returns a table with the same hit records at the same offsets, and the same data, for the shaders of
// another config. Most programs use Pipeline.CopyTable in package pipeline instead.
//
// Shaders are matched by name. The config must have the same ray types in the same order, and every shader that has
// data or that a hit record runs.
func (t *Table) CopyFor(config Config) (*Table, error) {
	if err := t.Err(); err != nil {
		return nil, err
	}
	c, err := New(config)
	if err != nil {
		return nil, err
	}
	if from, to := t.rayTypes(), c.rayTypes(); !slices.Equal(from, to) {
		return nil, fmt.Errorf("%w: its records are laid out for the ray types %q, and cannot be copied for %q; make a new table", ErrInvalid, from, to)
	}
	if err := c.grow(t.Len()); err != nil {
		return nil, err
	}
	for kind := range t.regions {
		for i := range t.regions[kind].records {
			if err := c.copyRecord(regionKind(kind), i, &t.regions[kind].records[i]); err != nil {
				return nil, err
			}
		}
	}
	c.free = slices.Clone(t.free)
	return c, nil
}

func (t *Table) rayTypes() (names []string) {
	for _, miss := range t.regions[missRegion].records {
		names = append(names, miss.shader.Name)
	}
	return names
}

// copyRecord takes over the record that another table has at an index.
func (t *Table) copyRecord(kind regionKind, index int, from *record) error {
	r := &t.regions[kind]
	if kind == hitRegion {
		r.records[index].added = from.added
	}
	if from.shader == nil || (kind != hitRegion && from.dataType == nil) {
		return nil
	}
	s, err := t.find(kind, from.shader.Name)
	if err != nil {
		return err
	}
	if err := t.checkType(kind, s, from.dataType); err != nil {
		return err
	}
	if kind != hitRegion {
		index = s.index
	}
	to := &r.records[index]
	to.shader, to.data, to.dataType = s, slices.Clone(from.data), from.dataType
	r.dataSize = max(r.dataSize, len(to.data))
	return nil
}
