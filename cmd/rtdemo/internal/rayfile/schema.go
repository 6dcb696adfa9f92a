package rayfile

import (
	"fmt"
	"regexp"
)

// schema describes the columns of a table of rays or of points.
type schema struct {
	noun string
	// names lists the columns. A row has the first required of them, or all.
	names    []string
	required int
	// patterns match the usual names of each column, in lower case and with only their letters.
	patterns []*regexp.Regexp
	// widths, columns and shapes say what a row must be, for messages.
	widths, columns, shapes string
}

var raySchema = &schema{
	noun: "ray", names: []string{"ox", "oy", "oz", "dx", "dy", "dz", "tmin", "tmax"}, required: 6,
	patterns: compilePatterns(
		rayOrigin+`x`+easting, rayOrigin+`y`+northing, rayOrigin+`z`+elevation, rayDirection+`x`, rayDirection+`y`, rayDirection+`z`,
		`tmin|mint|t?near`, `tmax|maxt|t?far`),
	widths: "6 or 8", columns: "6 (origin, direction) or 8 (and tMin, tMax)", shapes: "(N, 6) or (N, 8)",
}

var pointSchema = &schema{
	noun: "point", names: []string{"x", "y", "z"}, required: 3,
	patterns: compilePatterns(
		pointPrefix+`x`+pointSuffix+easting, pointPrefix+`y`+pointSuffix+northing, pointPrefix+`z`+pointSuffix+elevation),
	widths: "3", columns: "3; to pick them from among others, name them x,y,z in a header", shapes: "(N, 3)",
}

const (
	rayOrigin    = `(ray|r)?(o|org|orig|origin|p|pos|position|start)?`
	rayDirection = `(ray|r)?(d|dir|direction)`
	pointPrefix  = `(p|pt|point|pos|position|q|query|coord|coordinate)?`
	pointSuffix  = `(coord|coordinate|m|cm|mm)?`
	// Surveyors often put the northing first.
	easting, northing, elevation = `|easting|east`, `|northing|north`, `|elevation|elev|height`
)

func compilePatterns(patterns ...string) []*regexp.Regexp {
	compiled := make([]*regexp.Regexp, len(patterns))
	for i, pattern := range patterns {
		compiled[i] = regexp.MustCompile(`^(` + pattern + `)$`)
	}
	return compiled
}

// errorf returns an ErrFormat.
func (s *schema) errorf(format string, args ...any) error {
	return fmt.Errorf("%w of %ss: %w", ErrFormat, s.noun, fmt.Errorf(format, args...))
}

func (s *schema) allowsWidth(width int) bool { return width == s.required || width == len(s.names) }
