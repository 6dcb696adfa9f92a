package trimesh

const (
	blockBits = 14
	blockLen  = 1 << blockBits
)

// List is a sequence of unknown length. It grows by blocks, because the copies that append leaves
// behind would take several times the memory of the result.
type List[T any] struct {
	full [][]T
	last []T
}

// Len returns the number of values.
func (l *List[T]) Len() int { return len(l.full)<<blockBits + len(l.last) }

// Add appends v.
func (l *List[T]) Add(v T) {
	if len(l.last) == blockLen {
		l.full, l.last = append(l.full, l.last), make([]T, 0, blockLen)
	}
	l.last = append(l.last, v)
}

// At returns the address of value i, which is valid until the next Add.
func (l *List[T]) At(i int) *T {
	if block := i >> blockBits; block < len(l.full) {
		return &l.full[block][i&(blockLen-1)]
	}
	return &l.last[i&(blockLen-1)]
}

// Take empties the list into a slice with room for spare more values. It returns nil for no values.
func (l *List[T]) Take(spare int) []T {
	if l.Len() == 0 {
		return nil
	}
	out := make([]T, 0, l.Len()+spare)
	for _, block := range l.full {
		out = append(out, block...)
	}
	out = append(out, l.last...)
	*l = List[T]{}
	return out
}
