package rayfile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var columnNames = [fullRow]string{"ox", "oy", "oz", "dx", "dy", "dz", "tmin", "tmax"}

// columnPatterns match the usual names of the columns, in lower case and with only their letters.
var columnPatterns = func() (patterns [fullRow]*regexp.Regexp) {
	for i, axis := range []string{"x", "y", "z"} {
		patterns[i] = regexp.MustCompile(`^(ray|r)?(o|org|orig|origin|p|pos|position|start)?` + axis + `$`)
		patterns[3+i] = regexp.MustCompile(`^(ray|r)?(d|dir|direction)` + axis + `$`)
	}
	patterns[6] = regexp.MustCompile(`^(tmin|mint|t?near)$`)
	patterns[7] = regexp.MustCompile(`^(tmax|maxt|t?far)$`)
	return patterns
}()

// nameNoise is a unit in brackets, or anything but a letter.
var nameNoise = regexp.MustCompile(`[(\[].*[)\]]|[^a-z]`)

const absent = -1

// layout says which cell of a row holds which number of a ray.
type layout struct {
	cell       [fullRow]int
	width      int // the number of cells that count
	positional bool
}

func inOrder(width int) *layout {
	l := &layout{width: width, positional: true}
	for i := range l.cell {
		if l.cell[i] = i; i >= width {
			l.cell[i] = absent
		}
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

// headerLayout goes by the names if it knows those of the origin and the direction, and by position otherwise.
func headerLayout(names []string) (*layout, error) {
	l := inOrder(0)
	l.width, l.positional = filledWidth(names), false
	for i, name := range names {
		name = nameNoise.ReplaceAllString(strings.ToLower(name), "")
		column := slices.IndexFunc(columnPatterns[:], func(p *regexp.Regexp) bool { return p.MatchString(name) })
		if column < 0 {
			continue
		}
		if l.cell[column] != absent {
			return inOrder(l.width), nil // as in x0,y0,z0,x1,y1,z1
		}
		l.cell[column] = i
	}
	if !slices.Contains(l.cell[:shortRow], absent) {
		if l.width == fullRow && slices.Equal(l.cell[:shortRow], []int{0, 1, 2, 3, 4, 5}) && l.cell[6] != 7 && l.cell[7] != 6 {
			l.cell[6], l.cell[7] = 6, 7 // the interval, under whatever names
		}
		return l, nil
	}
	for column, i := range l.cell {
		if i != absent && i != column {
			return nil, fmt.Errorf("%w: column %d is named %q, but in that place belongs another; name the columns %s",
				ErrFormat, i+1, names[i], strings.Join(columnNames[:], ","))
		}
	}
	return inOrder(l.width), nil
}

// positionalLayout returns the layout that a file's first ray implies, under a header with unknown names or none.
func positionalLayout(cells []string, header *layout) (*layout, error) {
	width := filledWidth(cells)
	switch {
	case header != nil && header.width == fullRow && len(cells) >= fullRow, width == fullRow-1 && len(cells) == fullRow:
		return inOrder(fullRow), nil
	case width == shortRow && len(cells) == fullRow:
		return inOrder(fullRow), nil // later rows may fill in the interval
	case width == shortRow || width == fullRow:
		return inOrder(width), nil
	}
	return nil, fmt.Errorf("%w: the row has %d columns, not 6 (origin, direction) or 8 (and tMin, tMax)", ErrFormat, width)
}

// fits reports whether there is a header, and the row is as wide.
func (l *layout) fits(cells []string) bool { return l != nil && filledWidth(cells) == l.width }

func (l *layout) read(cells []string, numbers *numberParser, values *row) error {
	if filled := filledWidth(cells); len(cells) < l.width || filled > l.width {
		return fmt.Errorf("%w: the row has %d columns, but the table has %d", ErrFormat, filled, l.width)
	}
	for column, i := range l.cell {
		if i == absent || column >= shortRow && cells[i] == "" {
			continue
		}
		var err error
		if values[column], err = numbers.parse(cells[i]); err != nil {
			return fmt.Errorf("%w: column %d (%s): %w", ErrFormat, i+1, columnNames[column], err)
		}
	}
	return nil
}
