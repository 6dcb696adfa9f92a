package sbt

import (
	"fmt"
	"slices"
	"sort"
)

// Free gives back the records that one call of [Table.Add] returned the offset of, for later calls to use again.
// A scene that adds and frees objects for hours therefore keeps a table of steady size.
//
// Take the instances that have the offset out of the TLAS first. A launch refuses an instance whose records are free,
// but once Add has used them again it cannot tell. Frames that were already recorded keep the records that they had.
func (t *Table) Free(at Offset) error {
	if !t.made() {
		return t.Err()
	}
	records := t.regions[hitRegion].records
	if t.IsFree(at) {
		return fmt.Errorf("%w: the records at offset %d were already freed", ErrRange, at)
	}
	if int(at) >= len(records) || records[at].added == 0 {
		return fmt.Errorf("%w: Add did not return the offset %d; Free takes all the records of one Add, by the offset that it returned", ErrRange, at)
	}
	freed := run{int(at), int(at) + int(records[at].added)}
	records[at].added = 0
	for i := freed.start; i < freed.end; i++ {
		t.store(hitRegion, i, nil, noData)
	}
	t.groupRevision = t.revision
	t.free.add(freed)
	return nil
}

// IsFree reports whether a hit record was freed, and has not been used again.
func (t *Table) IsFree(at Offset) bool {
	return t.made() && t.free.overlaps(run{int(at), int(at) + 1})
}

// run is the hit records from start up to end.
type run struct{ start, end int }

// freeList holds the free records as sorted runs, of which no two touch.
type freeList []run

// after returns the index of the first run that ends after a record's start.
func (l freeList) after(record int) int {
	return sort.Search(len(l), func(i int) bool { return l[i].end > record })
}

func (l freeList) overlaps(r run) bool {
	i := l.after(r.start)
	return i < len(l) && l[i].start < r.end && r.start < r.end
}

// firstFit returns the lowest place for count records in a table of tableLen. It may reach past the table's end.
func (l freeList) firstFit(count, tableLen int) int {
	for _, free := range l {
		if free.end-free.start >= count || free.end == tableLen {
			return free.start
		}
	}
	return tableLen
}

// add frees a run, and joins it to its neighbours.
func (l *freeList) add(r run) {
	from := l.after(r.start - 1)
	to := from
	for ; to < len(*l) && (*l)[to].start <= r.end; to++ {
		r = run{min(r.start, (*l)[to].start), max(r.end, (*l)[to].end)}
	}
	*l = slices.Replace(*l, from, to, r)
}

// remove takes r out of the one free run that it overlaps, and reports whether there is one.
func (l *freeList) remove(r run) bool {
	if !l.overlaps(r) {
		return false
	}
	i := l.after(r.start)
	rest := []run{{(*l)[i].start, r.start}, {r.end, (*l)[i].end}}
	*l = slices.Replace(*l, i, i+1, slices.DeleteFunc(rest, func(r run) bool { return r.start >= r.end })...)
	return true
}
