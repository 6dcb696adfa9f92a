package imagetest

import "image"

// plane holds one number a pixel, row after row.
type plane struct {
	width, height int
	values        []float32
}

func newPlane(width, height int) plane { return plane{width, height, make([]float32, width*height)} }

// span returns the ends of side pixels around i, moved or cut to lie within length. Windows at the border
// keep their size, or noise would weigh more there.
func span(i, side, length int) (first, end int) {
	first = max(min(i-side/2, length-side), 0)
	return first, min(first+side, length)
}

// window returns the side×side pixels around the one at index i.
func (p plane) window(i, side int) image.Rectangle {
	left, right := span(i%p.width, side, p.width)
	top, bottom := span(i/p.width, side, p.height)
	return image.Rect(left, top, right, bottom)
}

// averaged returns the mean of each pixel's window.
func (p plane) averaged(side int) plane {
	// sums[y*stride+x] adds up all that lies above y and left of x.
	stride := p.width + 1
	sums := make([]float64, stride*(p.height+1))
	for y := range p.height {
		var row float64
		for x, value := range p.values[y*p.width:][:p.width] {
			row += float64(value)
			sums[(y+1)*stride+x+1] = sums[y*stride+x+1] + row
		}
	}
	means := newPlane(p.width, p.height)
	for i := range means.values {
		w := p.window(i, side)
		above, below := sums[w.Min.Y*stride:], sums[w.Max.Y*stride:]
		means.values[i] = float32((below[w.Max.X] - below[w.Min.X] - (above[w.Max.X] - above[w.Min.X])) / float64(w.Dx()*w.Dy()))
	}
	return means
}

// outside returns how far value lies above the range of the pixel at index i and its neighbours. Below the
// range it is negative.
func (p plane) outside(i int, value float32) float32 {
	low, high := p.values[i], p.values[i]
	if value == low {
		return 0
	}
	x, y := i%p.width, i/p.width
	for row := max(y-1, 0); row < min(y+2, p.height); row++ {
		for _, neighbour := range p.values[row*p.width+max(x-1, 0) : row*p.width+min(x+2, p.width)] {
			low, high = min(low, neighbour), max(high, neighbour)
		}
	}
	return value - min(max(value, low), high)
}
