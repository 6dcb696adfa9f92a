package render

import (
	"math"
	"time"
)

const (
	tileSize = 8 // as in glsl/film.glsl

	// submissionTime is far below the two seconds after which a watchdog resets the device.
	submissionTime = 100 * time.Millisecond

	firstBudget = 32 // tiles; few enough for the slowest scene on the slowest device
	budgetRamp  = 8  // how much larger one submission may be than the last

	maxLaunchTiles = 1 << 19 // keeps a launch under every device's limit on rays
	maxLaunches    = 256     // in a submission
)

// cursor is a place in the work: every tile has had pass passes, and the first tile of them one more.
type cursor struct{ pass, tile int }

// launch is some tiles of one pass.
type launch struct {
	cursor
	tiles int
}

// schedule cuts passes over an image into submissions. Each pixel gets its samples one at a time and
// in order, so where the cuts fall has no effect on the result.
type schedule struct {
	tiles  int // in a pass
	next   cursor
	budget int // tiles in a submission
}

func tilesIn(width, height int) int {
	return ((width + tileSize - 1) / tileSize) * ((height + tileSize - 1) / tileSize)
}

// plan appends the launches of the next submission, which go no further than the start of pass end,
// and returns the place after them. It ends on a whole pass if it can.
func (s *schedule) plan(launches []launch, end, budget int) ([]launch, cursor) {
	at := s.next
	for at.pass < end && budget > 0 && len(launches) < maxLaunches {
		if at.tile == 0 && len(launches) > 0 && budget < s.tiles {
			break
		}
		n := min(s.tiles-at.tile, budget, maxLaunchTiles)
		launches = append(launches, launch{at, n})
		budget -= n
		if at.tile += n; at.tile == s.tiles {
			at = cursor{pass: at.pass + 1}
		}
	}
	return launches, at
}

// advance moves to the place that plan returned, and sizes the next submission by how long this one took.
func (s *schedule) advance(to cursor, took time.Duration) {
	done := float64(s.position(to) - s.position(s.next))
	s.next = to
	fitting := done * float64(submissionTime) / float64(max(took, time.Microsecond))
	// A submission cut short by the end of a pass is mostly overhead, and is no reason to shrink.
	if took < submissionTime {
		fitting = max(min(fitting, done*budgetRamp), float64(s.budget))
	}
	s.budget = int(min(max(fitting, 1), math.MaxInt32))
}

// position counts the tiles before c.
func (s *schedule) position(c cursor) int64 { return int64(c.pass)*int64(s.tiles) + int64(c.tile) }

// stride returns the step between the tiles of a launch. Part of a pass is scattered over the image,
// or its cost would jump between the sky and the model. The step has no factor in common with the
// number of tiles, so that it reaches them all, and its product with that number fits 32 bits.
func (s *schedule) stride(l launch) uint32 {
	if l.tiles == s.tiles {
		return 1
	}
	for _, prime := range [...]int{1021, 1019} {
		if s.tiles%prime != 0 {
			return uint32(prime)
		}
	}
	return 1013
}
