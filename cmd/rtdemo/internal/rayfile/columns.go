package rayfile

import (
	"regexp"
	"slices"
	"strings"
)

// nameNoise is a unit in brackets, or anything but a letter.
var nameNoise = regexp.MustCompile(`[(\[].*[)\]]|[^a-z]`)

const absent = -1

// layout says which cell of a row holds which column of a schema.
type layout struct {
	*schema
	cell       []int
	width      int // the number of cells that count
	positional bool
}

func (s *schema) inOrder(width int) *layout {
	l := &layout{schema: s, cell: slices.Repeat([]int{absent}, len(s.names)), width: width, positional: true}
	for i := range min(width, len(l.cell)) {
		l.cell[i] = i
	}
	return l
}

// filledWidth counts the cells up to the last that is not empty.
func filledWidth(cells []string) int {
	n := len(cells)
	for n > 0 && cells[n-1] == "" {
		n--
	}
	return n
}

// headerLayout goes by the names if it knows those of all the required columns, and by position otherwise.
func (s *schema) headerLayout(names []string) (*layout, error) {
	l := s.inOrder(0)
	l.width, l.positional = filledWidth(names), false
	for i, name := range names {
		name = nameNoise.ReplaceAllString(strings.ToLower(name), "")
		column := slices.IndexFunc(s.patterns, func(p *regexp.Regexp) bool { return p.MatchString(name) })
		if column < 0 || l.cell[column] != absent && len(name) > len("east") {
			continue // a "height" beside a z is another quantity
		}
		if l.cell[column] != absent {
			return s.inOrder(l.width), nil // as in x0,y0,z0,x1,y1,z1
		}
		l.cell[column] = i
	}
	inPlace := true
	for column, i := range l.cell {
		if i == absent || i == column {
			continue
		}
		if slices.Contains(l.cell[:s.required], absent) {
			return nil, s.errorf("column %d is named %q, but in that place belongs another; name the columns %s",
				i+1, names[i], strings.Join(s.names, ","))
		}
		inPlace = false
	}
	switch {
	case slices.Contains(l.cell[:s.required], absent):
		return s.inOrder(l.width), nil
	case inPlace && l.width == len(s.names):
		l.cell = s.inOrder(l.width).cell // a ray's interval, under whatever names
	}
	return l, nil
}

// positionalLayout returns the layout that a file's first row implies, under a header with unknown names or none.
func (s *schema) positionalLayout(cells []string, header *layout) (*layout, error) {
	width, all := filledWidth(cells), len(s.names)
	switch {
	case header != nil && header.width == all && len(cells) >= all, width >= s.required && len(cells) == all:
		return s.inOrder(all), nil // later rows may fill in a ray's interval
	case s.allowsWidth(width):
		return s.inOrder(width), nil
	}
	return nil, s.errorf("the row has %d columns, not %s", width, s.columns)
}

// fits reports whether there is a header, and the row is as wide.
func (l *layout) fits(cells []string) bool { return l != nil && filledWidth(cells) == l.width }

func (l *layout) read(cells []string, numbers *numberParser, values *row) error {
	if filled := filledWidth(cells); len(cells) < l.width || filled > l.width {
		return l.errorf("the row has %d columns, but the table has %d", filled, l.width)
	}
	for column, i := range l.cell {
		if i == absent || column >= l.required && cells[i] == "" {
			continue
		}
		value, err := numbers.parse(cells[i])
		if err != nil {
			return l.errorf("column %d (%s): %w", i+1, l.names[column], err)
		}
		values[column] = value
	}
	return nil
}
