package imagetest

import (
	"image"
	"image/color"
	"slices"

	"github.com/vkrt/vkrt/internal/format/imagefile"
)

// The package comment explains these. Stored references depend on them, so they do not change.
const (
	detailSide  = 8
	toneSide    = 48
	toneWeight  = 3
	grainWeight = 0.4
)

// measures holds what is known about each pixel of a pair of images.
type measures struct {
	detail, tone plane // of the window around the pixel
	lightness    plane // of the reference
	changed      []bool
}

func measure(got, want *imagefile.Float) *measures {
	a, b := labPlanes(got), labPlanes(want)
	m := &measures{detail: detailOf(a, b), tone: toneOf(a, b), lightness: b[0], changed: make([]bool, len(a[0].values))}
	for i := range m.changed {
		p, q := got.Pixel(i), want.Pixel(i)
		for c := range p {
			if isNaN(p[c]) != isNaN(q[c]) {
				m.detail.values[i] = 1
			}
			m.changed[i] = m.changed[i] || p[c] != q[c] && (!isNaN(p[c]) || !isNaN(q[c]))
		}
	}
	return m
}

func detailOf(a, b labImage) plane {
	excess := differenceOf(a, b, func(a, b plane, i int) float32 {
		over, under := b.outside(i, a.values[i]), a.outside(i, b.values[i])
		if over*over > under*under {
			return over
		}
		return -under
	})
	detail := excess.averaged(detailSide).lengths()
	for i, grain := range excess.lengths().averaged(detailSide).values {
		detail.values[i] = max(detail.values[i], grainWeight*grain)
	}
	return detail
}

func toneOf(a, b labImage) plane {
	weighted := func(a, b plane, i int) float32 { return toneWeight * (a.values[i] - b.values[i]) }
	return differenceOf(a, b, weighted).averaged(toneSide).lengths()
}

func differenceOf(a, b labImage, subtract func(a, b plane, i int) float32) (difference labImage) {
	for axis := range difference {
		difference[axis] = newPlane(a[0].width, a[0].height)
		for i := range difference[axis].values {
			difference[axis].values[i] = subtract(a[axis], b[axis], i)
		}
	}
	return difference
}

// worst returns the score and its window.
func (m *measures) worst() (float64, image.Rectangle) {
	scores, side := m.detail, detailSide
	if slices.Max(m.tone.values) > slices.Max(m.detail.values) {
		scores, side = m.tone, toneSide
	}
	score := slices.Max(scores.values)
	if score <= 0 {
		return 0, image.Rectangle{}
	}
	return min(float64(score), 1), scores.window(slices.Index(scores.values, score), side)
}

// picture draws Result.Difference. Pixels that are equal stay grey, so that a difference keeps its outline.
func (m *measures) picture(limit float64) *image.NRGBA {
	picture := image.NewNRGBA(image.Rect(0, 0, m.detail.width, m.detail.height))
	for i, lightness := range m.lightness.values {
		grey := uint8(100 * min(max(lightness, 0), 1))
		shade := color.NRGBA{R: grey, G: grey, B: grey, A: 255}
		switch score := min(float64(max(m.detail.values[i], m.tone.values[i])), 1); {
		case !m.changed[i]:
		case score > limit || limit == 0:
			shade.R = 155 + uint8(100*min(float64(m.detail.values[i])/DefaultThreshold, 1))
			shade.G, shade.B = grey/2, grey/2
		default:
			shade.B += uint8(155 * score / limit)
		}
		picture.SetNRGBA(i%m.detail.width, i/m.detail.width, shade)
	}
	return picture
}
