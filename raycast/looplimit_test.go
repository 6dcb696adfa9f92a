package raycast

import (
	"runtime"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/vk"
)

// On a driver that caps loops, a thread runs out of them in the middle of its rays.
func TestCastOfManyRaysThatEachTakeLong(t *testing.T) {
	const straws = 70_000
	rays := make([]Ray, min(4*groupSize*runtime.NumCPU(), firstBatch)+laneCount+3)
	for i := range rays {
		rays[i] = down(2, 2)
	}
	slow := down(0.9, 0.9)
	rays[1], rays[1+laneCount], rays[len(rays)-1] = slow, slow, slow
	w := worldOf(t, targetOf(t, devicetest.Open(t, vk.Options{}), Compute), Instance{Mesh: haystack(t, straws)})
	for i, hit := range castBoth(t, w, CastOptions{}, rays...) {
		if want := rays[i] == slow; hit.Valid() != want || want && hit.Primitive != straws {
			t.Fatalf("ray %d: %+v", i, hit)
		}
	}
}
