//go:build drivers

package drivers

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"
	"text/tabwriter"

	"github.com/vkrt/vkrt/internal/test/must"
)

// shader names a row of the table. The module is the pipeline's first, and the stage is in RADV's words.
type shader struct{ program, module, stage string }

// shaderCost holds the figures that RADV prints for a shader, by its names for them.
type shaderCost struct {
	shader
	figures map[string]int
}

// committedModules returns the names of the checkout's SPIR-V files, by the hash that the observer prints.
func committedModules(t *testing.T) map[uint64]string {
	modules, files := map[uint64]string{}, os.DirFS(root)
	must.Succeed(t, fs.WalkDir(files, ".", func(name string, _ fs.DirEntry, err error) error {
		if base, ok := strings.CutSuffix(path.Base(name), ".spv"); ok {
			hash := fnv.New64a()
			hash.Write(must.Get(fs.ReadFile(files, name))(t))
			modules[hash.Sum64()] = base
		}
		return err
	}))
	return modules
}

// readShaderCosts reads what RADV_DEBUG=shaderstats prints. A line "=== TEXT" from the program adds to its name.
func readShaderCosts(program, printed string, modules map[uint64]string) (costs []shaderCost) {
	hashes := map[uint64]uint64{}
	current := shader{program: program}
	for line := range strings.Lines(printed) {
		line = strings.TrimSpace(line)
		e := parseEvent(line)
		name, text, _ := strings.Cut(line, ": ")
		value, err := strconv.Atoi(text)
		switch {
		case e.name == "module":
			hashes[e.a] = e.b
		case e.name == "compile":
			current.module = cmp.Or(modules[hashes[e.a]], "?")
		case strings.HasPrefix(line, "=== "):
			current.program = program + line[3:]
		case strings.HasSuffix(line, ":"):
			current.stage, _, _ = strings.Cut(strings.ToLower(strings.TrimSuffix(line, ":")), " shader")
		case line == "*** SHADER STATS ***":
			costs = append(costs, shaderCost{current, map[string]int{}})
		case err == nil && len(costs) > 0:
			costs[len(costs)-1].figures[name] = value
		}
	}
	// The observer names no graphics pipelines, which are not the library's.
	return slices.DeleteFunc(costs, func(c shaderCost) bool { return c.stage == "vertex" || c.stage == "pixel" })
}

const wavesFigure = "Subgroups per SIMD"

var columns = []struct{ heading, figure string }{
	{"VGPRs", "VGPRs"},
	{"spilled VGPRs", "Spilled VGPRs"},
	{"spilled SGPRs", "Spilled SGPRs"},
	{"scratch", "Scratch size"},
	{"LDS", "LDS size"},
	{"waves", wavesFigure},
}

// worstCosts keeps the variant of each shader that has the fewest waves, and then the most registers and spills.
func worstCosts(costs []shaderCost) map[shader]map[string]int {
	weight := func(f map[string]int) []int {
		return []int{-f[wavesFigure], f["VGPRs"], f["Spilled VGPRs"], f["Spilled SGPRs"], f["Scratch size"]}
	}
	worst := map[shader]map[string]int{}
	for _, c := range costs {
		if other, ok := worst[c.shader]; !ok || slices.Compare(weight(c.figures), weight(other)) > 0 {
			worst[c.shader] = c.figures
		}
	}
	return worst
}

// printShaderCosts prints a table with the figures of two GPUs in each cell.
func printShaderCosts(first, second *gpu) {
	firsts, seconds := worstCosts(first.shaders), worstCosts(second.shaders)
	shaders := slices.SortedFunc(maps.Keys(worstCosts(slices.Concat(first.shaders, second.shaders))), func(a, b shader) int {
		return cmp.Or(cmp.Compare(a.program, b.program), cmp.Compare(a.module, b.module), cmp.Compare(a.stage, b.stage))
	})
	if len(shaders) == 0 {
		return
	}
	cell := func(figures map[string]int, name string) string {
		if value, ok := figures[name]; ok {
			return strconv.Itoa(value)
		}
		return "-"
	}
	fmt.Printf("\nShaders on %s / %s, each in its costliest variant. Scratch and LDS are in bytes, and waves are per SIMD.\n", first.name, second.name)
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprint(table, "program\tpipeline\tstage")
	for _, column := range columns {
		fmt.Fprint(table, "\t", column.heading)
	}
	for _, s := range shaders {
		fmt.Fprintf(table, "\n%s\t%s\t%s", s.program, s.module, s.stage)
		for _, column := range columns {
			fmt.Fprintf(table, "\t%s / %s", cell(firsts[s], column.figure), cell(seconds[s], column.figure))
		}
	}
	fmt.Fprintln(table)
	_ = table.Flush()
}
