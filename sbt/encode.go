package sbt

// Revision returns a number that grows with every change to the table.
func (t *Table) Revision() uint64 {
	if !t.made() {
		return 0
	}
	return t.revision
}

// Bytes returns the whole table, as [Table.Layout] places it.
func (t *Table) Bytes() []byte {
	table := make([]byte, t.Layout().Size)
	t.Changes(0, nil, func(offset int, record []byte) bool {
		copy(table[offset:], record)
		return true
	})
	return table
}

// Changes calls visit with the offset and bytes of each record that has changed since a revision, in order of
// offset, until visit returns false. A copy of the table at that revision becomes current by writing them,
// provided that the layout is the same. Revision zero gives every record.
//
// The bytes are valid only during the call. They are put together in buffer if it holds a record's stride.
func (t *Table) Changes(since uint64, buffer []byte, visit func(offset int, record []byte) bool) {
	if since >= t.Revision() {
		return
	}
	layout := t.Layout()
	for kind, placed := range [...]Region{layout.RayGen, layout.Miss, layout.Hit, layout.Callable} {
		if len(buffer) < placed.Stride {
			buffer = make([]byte, placed.Stride)
		}
		bytes, r := buffer[:placed.Stride], &t.regions[kind]
		for i := range r.records {
			record := &r.records[i]
			if record.revision <= since {
				continue
			}
			// A handle of zeros runs no shader.
			clear(bytes)
			if record.shader != nil {
				copy(bytes, record.shader.Handle)
			}
			copy(bytes[t.limits.HandleSize:], record.data)
			if !visit(placed.Offset+i*placed.Stride, bytes) {
				return
			}
		}
	}
}
