package draco

// knownTriangle is the triangle across the edge from a corner, as the numbers of its three values.
// The point that completes it to a parallelogram predicts the value at the corner.
type knownTriangle struct{ far, left, right int }

// triangleAcross returns the triangle across from c, and whether its values all come before value i.
func (o *valueOrder) triangleAcross(c corner, i int) (knownTriangle, bool) {
	far := o.opposite(c)
	if far == noCorner {
		return knownTriangle{}, false
	}
	t := knownTriangle{o.valueAt(far), o.valueAt(far.next()), o.valueAt(far.previous())}
	return t, max(t.far, t.left, t.right) < i
}

func (p *prediction) complete(t knownTriangle, component int) int32 {
	return p.values[t.left*p.components+component] + p.values[t.right*p.components+component] - p.values[t.far*p.components+component]
}

func (p *prediction) undoParallelograms() {
	for i, c := range p.order.corners {
		t, isKnown := p.order.triangleAcross(c, i)
		if !isKnown {
			p.correctFromPrevious(i)
			continue
		}
		value := p.value(i)
		for component, correction := range value {
			value[component] = p.corrected(p.complete(t, component), correction)
		}
	}
}

// correctFromMean predicts value i by the mean of several parallelograms.
func (p *prediction) correctFromMean(i int, triangles []knownTriangle) {
	if len(triangles) == 0 {
		p.correctFromPrevious(i)
		return
	}
	value := p.value(i)
	for component, correction := range value {
		var sum int32
		for _, t := range triangles {
			sum += p.complete(t, component)
		}
		value[component] = p.corrected(sum/int32(len(triangles)), correction)
	}
}

// appendKnown appends the triangles across from the corners of a fan whose values come before value i.
func (o *valueOrder) appendKnown(known []knownTriangle, fan []corner, i int) []knownTriangle {
	for _, c := range fan {
		// Most corners fail this test, which is cheaper.
		if max(o.valueAt(c.next()), o.valueAt(c.previous())) >= i {
			continue
		}
		if t, isKnown := o.triangleAcross(c, i); isKnown {
			known = append(known, t)
		}
	}
	return known
}

// undoMultiParallelograms uses all parallelograms clockwise from the corner at which a value was reached.
func (p *prediction) undoMultiParallelograms() {
	var fan []corner
	var known []knownTriangle
	for i, c := range p.order.corners {
		fan = p.order.appendClockwise(append(fan[:0], c), c)
		known = p.order.appendKnown(known[:0], fan, i)
		p.correctFromMean(i, known)
	}
}

// undoConstrainedParallelograms uses up to four parallelograms around a vertex, without those that
// the encoder flagged as lying across a crease. Each number of parallelograms has its own flags.
func (p *prediction) undoConstrainedParallelograms(in *reader) error {
	const most = 4
	var creases [most]flagDecoder
	var remaining [most]int
	for n := range creases {
		remaining[n] = in.count()
		if remaining[n] > 0 {
			creases[n] = readFlags(in)
		}
	}
	if err := p.readBounds(in); err != nil {
		return err
	}
	var fan []corner
	var known []knownTriangle
	for i, c := range p.order.corners {
		fan = p.order.appendFan(fan[:0], c)
		known = p.order.appendKnown(known[:0], fan, i)
		n, used := min(len(known), most), known[:0]
		for _, t := range known[:n] {
			remaining[n-1]--
			if remaining[n-1] < 0 {
				return damageError("it has too few crease flags")
			}
			if !creases[n-1].next() {
				used = append(used, t)
			}
		}
		p.correctFromMean(i, used)
	}
	return nil
}
