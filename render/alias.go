package render

// distribution collects weighted items, to be drawn from in constant time on the device.
type distribution struct {
	items   []uint32
	weights []float64
	total   float64
}

// add leaves out an item of no weight, so that it can never be drawn.
func (d *distribution) add(item uint32, weight float64) {
	if weight > 0 {
		d.items = append(d.items, item)
		d.weights = append(d.weights, weight)
		d.total += weight
	}
}

// table returns the alias table, by Vose's method.
func (d *distribution) table() []choice {
	table := make([]choice, len(d.items))
	share := make([]float64, len(d.items))
	var under, over []int
	for i, item := range d.items {
		table[i] = choice{Keep: 1, Item: item, Other: item}
		share[i] = d.weights[i] / d.total * float64(len(d.items))
		if share[i] < 1 {
			under = append(under, i)
		} else {
			over = append(over, i)
		}
	}
	for len(under) > 0 && len(over) > 0 {
		poor, rich := under[len(under)-1], over[len(over)-1]
		under = under[:len(under)-1]
		table[poor].Keep, table[poor].Other = float32(share[poor]), d.items[rich]
		if share[rich] -= 1 - share[poor]; share[rich] < 1 {
			over, under = over[:len(over)-1], append(under, rich)
		}
	}
	return table
}
