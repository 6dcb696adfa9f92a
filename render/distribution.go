package render

import "math"

// distribution collects weighted items, to be drawn from on the device.
type distribution struct {
	items   []uint32
	weights []float64
	total   float64
}

func (d *distribution) add(item uint32, weight float64) {
	d.items = append(d.items, item)
	d.weights = append(d.weights, weight)
	d.total += weight
}

// appendCDF divides the range of a uint32 among the items. Unlike an alias table, that keeps the
// even spread of the sampler's points.
func (d *distribution) appendCDF(table []cdfEntry) []cdfEntry {
	const whole = 1 << 32
	var before, start float64
	for i, item := range d.items {
		before += d.weights[i]
		end := start
		if d.total > 0 {
			end = math.Round(before / d.total * whole)
		}
		table = append(table, cdfEntry{Start: uint32(min(start, math.MaxUint32)), Stretch: float32(whole / max(end-start, 1)), Item: item})
		start = end
	}
	return table
}
