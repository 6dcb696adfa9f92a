package spatial

import "math"

// bestSplit returns the axis on which a cut after the first cut primitives of a node costs least.
// The cost is the surface area heuristic: each part's area times its number of primitives.
func (b *block) bestSplit(first, n, cut int) (axis int) {
	least := math.Inf(1)
	for a := range 3 {
		list := b.sorted[a][first : first+n]
		if cost := area(b.union(list[:cut]))*float64(cut) + area(b.union(list[cut:]))*float64(n-cut); cost < least {
			axis, least = a, cost
		}
	}
	return axis
}

// bestOddSplit is bestSplit for a node of odd size, whose middle primitive may join either part.
func (b *block) bestOddSplit(first, n int) (axis, cut int) {
	half, least := n/2, math.Inf(1)
	cut = half + 1
	for a := range 3 {
		list := b.sorted[a][first : first+n]
		middle := &b.boxes[list[half]%blockSize]
		var without, with [2]float64
		for part := range 2 {
			lower, upper := b.union(list[part*(half+1):][:half])
			without[part] = area(lower, upper) * float64(half)
			with[part] = area(lower.least(middle.lower), upper.greatest(middle.upper)) * float64(half+1)
		}
		if cost := with[0] + without[1]; cost < least {
			axis, cut, least = a, half+1, cost
		}
		if cost := without[0] + with[1]; cost < least {
			axis, cut, least = a, half, cost
		}
	}
	return axis, cut
}

// arrangeTiny writes the best of all orders of up to four primitives to out. Only the choice of
// the first pair matters.
func (b *block) arrangeTiny(list []uint16, out []uint32) {
	switch len(list) {
	case 3:
		p, q, r := list[0], list[1], list[2]
		if pq, pr, qr := b.pairArea(p, q), b.pairArea(p, r), b.pairArea(q, r); qr < pq && qr < pr {
			list[0], list[2] = r, p
		} else if pr < pq {
			list[1], list[2] = r, q
		}
	case 4:
		p, q, r, s := list[0], list[1], list[2], list[3]
		pq, pr, ps := b.pairArea(p, q)+b.pairArea(r, s), b.pairArea(p, r)+b.pairArea(q, s), b.pairArea(p, s)+b.pairArea(q, r)
		if ps < pq && ps < pr {
			list[1], list[3] = s, q
		} else if pr < pq {
			list[1], list[2] = r, q
		}
	}
	for at, i := range list {
		out[at] = b.sources[i%blockSize]
	}
}

func (b *block) pairArea(i, j uint16) float64 {
	p, q := &b.boxes[i%blockSize], &b.boxes[j%blockSize]
	return area(p.lower.least(q.lower), p.upper.greatest(q.upper))
}

// union returns the bounds of a list that is not empty.
func (b *block) union(list []uint16) (lower, upper corner) {
	box := &b.boxes[list[0]%blockSize]
	lower, upper = box.lower, box.upper
	for _, i := range list[1:] {
		box = &b.boxes[i%blockSize]
		lower, upper = lower.least(box.lower), upper.greatest(box.upper)
	}
	return lower, upper
}
