package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/vkrt/vkrt/vk"
)

func (f figure) String() string {
	switch value := digits(f.value); {
	case f.atLeast > 0 && f.value >= f.atLeast:
		return fmt.Sprintf("%s ≥ %g", value, f.atLeast)
	case f.atLeast > 0:
		return fmt.Sprintf("**%s < %g**", value, f.atLeast)
	case f.atMost > 0 && f.value <= f.atMost:
		return fmt.Sprintf("%s ≤ %g", value, f.atMost)
	case f.atMost > 0:
		return fmt.Sprintf("**%s > %g**", value, f.atMost)
	default:
		return value
	}
}

// digits gives a number at least three significant digits, and no exponent.
func digits(value float64) string {
	if value <= 0 {
		return strconv.FormatFloat(value, 'f', 0, 64)
	}
	return strconv.FormatFloat(value, 'f', max(0, 2-int(math.Floor(math.Log10(value)))), 64)
}

// table is in Markdown, aligned for a terminal, and has no empty columns.
func table(rows []row) string {
	lines := make([]string, 2+len(rows))
	addColumn(lines, "Scene", false, func(i int) string { return rows[i].scene })
	addColumn(lines, "Work", false, func(i int) string { return rows[i].work })
	for _, column := range slices.Concat(contestantNames, ratioColumns) {
		if slices.ContainsFunc(rows, func(r row) bool { return r.cell(column) != "" }) {
			addColumn(lines, column, true, func(i int) string { return rows[i].cell(column) })
		}
	}
	return strings.Join(lines, "|\n") + "|\n"
}

func (r row) cell(column string) string {
	if value, ok := r.cells[column]; ok {
		return value.String()
	}
	return ""
}

// addColumn extends the lines of a table: its heading, its rule and its rows.
func addColumn(lines []string, heading string, numeric bool, cell func(row int) string) {
	width := len(heading)
	for i := range lines[2:] {
		width = max(width, utf8.RuneCountInString(cell(i)))
	}
	format, rule := "| %-*s ", strings.Repeat("-", width)
	if numeric {
		format, rule = "| %*s ", rule[1:]+":"
	}
	lines[0] += fmt.Sprintf(format, width, heading)
	lines[1] += fmt.Sprintf(format, width, rule)
	for i := range lines[2:] {
		lines[2+i] += fmt.Sprintf(format, width, cell(i))
	}
}

func (s *settings) caption() string {
	kind := ""
	if s.device.Type == vk.CPU {
		kind = " This is a CPU driver: no figure here says anything about a GPU."
	}
	return fmt.Sprintf(`Device: %s, %s.%s

- Medians of up to %d interleaved rounds, with %d rays of each kind. A figure stands beside its target, in bold if it misses.
- embree traces single rays on %d threads. All hits were checked against its hits, and against the triangles that they name.
- embree-packets traces 16 rays in a row with each call. Nearest points are against rtcPointQuery, with an eighth as many points as rays.
- c is plain C on the Vulkan pipeline, given our order. c-file is the same in file order, on 1 ray in %d, for %d rounds.
- pipeline is packages as and pipeline with the same shaders. Its build includes ordering. shuffled is the same from shuffled input.
- cast-* are the back ends of package raycast, with transfers. "cast" is the fastest of them for rays, and cast-compute otherwise.
- growth is our worst ratio to the size before. Each of those builds has a new process; its memory includes the mesh.
`, s.device.Name, s.device.Driver, kind, s.rounds, s.rays, s.threads, samplePeriod, min(s.rounds, fileOrderRounds))
}
