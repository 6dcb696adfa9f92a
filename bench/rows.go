package main

import (
	"cmp"
	"maps"
	"slices"
)

// The columns of ratios.
const (
	pipelineToC      = "pipeline / c"
	raycastToC       = "cast-pipeline / c"
	toFileOrder      = "pipeline / c-file"
	shuffledToPlain  = "shuffled / pipeline"
	pipelineToEmbree = "pipeline / embree"
	raycastToEmbree  = "cast / embree"
	raycastToPackets = "cast / packets"
	refitToBuild     = "refit / build"
	growthColumn     = "growth"
)

var ratioColumns = []string{
	pipelineToC, raycastToC, toFileOrder, shuffledToPlain, pipelineToEmbree, raycastToEmbree, raycastToPackets, refitToBuild, growthColumn,
}

var (
	embreeTargets    = map[string]float64{cameraKind: 0.75, randomKind: 0.6, shadowKind: 0.6, nearestKind: 0.6}
	fileOrderTargets = map[string]float64{"koala": 200, "skull": 200}
)

const (
	pipelineTarget  = 0.98
	shuffledTarget  = 0.95 // "as fast", within the noise
	buildTarget     = 2
	treeBuildTarget = 1.5
	refitTarget     = 0.2
	treeBytesTarget = 100
	growthTarget    = 12
)

// row is a line of the table, with its cells by column.
type row struct {
	scene, work string
	cells       map[string]figure
}

// figure is a value and its bounds; a bound of 0 is none.
type figure struct{ value, atLeast, atMost float64 }

// median is 0 for no values.
func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

func newRow(scene, work string, figures samples) row {
	r := row{scene, work, map[string]figure{}}
	for name, values := range figures {
		r.cells[name] = figure{value: median(values)}
	}
	return r
}

// compare sets a cell to the median of the ratios within each round, which cancels the noise that
// a round shares. It leaves the cell empty unless both contestants ran.
func (r row) compare(column string, of, to []float64, bounds figure) {
	var ratios []float64
	for round := range min(len(of), len(to)) {
		ratios = append(ratios, of[round]/to[round])
	}
	if len(ratios) > 0 {
		bounds.value = median(ratios)
		r.cells[column] = bounds
	}
}

func traceRow(scene, kind string, speeds samples) row {
	best := slices.MaxFunc(backEnds, func(a, b string) int { return cmp.Compare(median(speeds[a]), median(speeds[b])) })
	unit := ", Mrays/s"
	if kind == nearestKind {
		unit = ", Mpoints/s"
	}
	r := newRow(scene, kind+unit, speeds)
	r.compare(pipelineToC, speeds[ourPipeline], speeds[orderedC], figure{atLeast: pipelineTarget})
	r.compare(raycastToC, speeds[raycastPipeline], speeds[orderedC], figure{})
	r.compare(toFileOrder, speeds[ourPipeline], speeds[fileOrderC], figure{atLeast: fileOrderTargets[scene]})
	r.compare(shuffledToPlain, speeds[shuffledPipeline], speeds[ourPipeline], figure{atLeast: shuffledTarget})
	r.compare(pipelineToEmbree, speeds[ourPipeline], speeds[embree], figure{})
	r.compare(raycastToEmbree, speeds[best], speeds[embree], figure{atLeast: embreeTargets[kind]})
	r.compare(raycastToPackets, speeds[best], speeds[embreePackets], figure{})
	return r
}

func buildRow(scene string, times samples) row {
	r := newRow(scene, "build, ms", times)
	r.compare(pipelineToEmbree, times[ourPipeline], times[embree], figure{atMost: buildTarget})
	r.compare(raycastToEmbree, times[raycastCompute], times[embree], figure{atMost: treeBuildTarget})
	return r
}

func refitRow(scene string, refits, builds samples) row {
	r := newRow(scene, "refit, ms", refits)
	r.compare(refitToBuild, refits[raycastCompute], builds[raycastCompute], figure{atMost: refitTarget})
	return r
}

func sizeRow(scene string, bytes samples) row {
	r := newRow(scene, "bytes a triangle", bytes)
	if tree, ran := r.cells[raycastCompute]; ran {
		r.cells[raycastCompute] = figure{value: tree.value, atMost: treeBytesTarget}
	}
	return r
}

func allocationRow(scene string, counts samples) row {
	maps.DeleteFunc(counts, func(name string, _ []float64) bool {
		return slices.Contains([]string{embree, embreePackets, fileOrderC, orderedC}, name)
	})
	return newRow(scene, "allocations a trace", counts)
}

// growthRow compares a size with the one before, if any. The target holds for a tenfold step.
func growthRow(scene, work string, now, before samples, tenfold bool) row {
	r := newRow(scene, work, now)
	r.compare(pipelineToEmbree, now[ourPipeline], now[embree], figure{})
	r.compare(raycastToEmbree, now[raycastCompute], now[embree], figure{})
	var worst figure
	if tenfold {
		worst.atMost = growthTarget
	}
	for name := range before {
		if name != embree {
			worst.value = max(worst.value, median(now[name])/median(before[name]))
			r.cells[growthColumn] = worst
		}
	}
	return r
}
