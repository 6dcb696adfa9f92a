package raycast

import (
	"math"
	"runtime"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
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

// Every query visits all the straws, which is more steps than such a driver allows.
func TestCastOfOtherQueriesThatTakeLong(t *testing.T) {
	const straws = 70_000
	w := worldOf(t, targetOf(t, devicetest.Open(t, vk.Options{}), Compute), Instance{Mesh: haystack(t, straws)})
	answers := must.Get(answerFromGo(t.Context(), w, question{rays: raysFrom([3]float32{1, 1, 1.5}, [3]float32{0.1, 0.1, 3})}))(t)
	if a := answers[0]; !within(a.signedDistance, math.Sqrt(0.5), 1e-6) || !near(a.nearest.Position, vector{0.5, 0.5, 1.5}, 1e-3) {
		t.Errorf("beside the straws: %+v", a)
	}
	if a := answers[1]; len(a.hits) != straws || a.hits[straws-1].Primitive != 0 || a.closest.Primitive != straws-1 {
		t.Errorf("through the straws: %d hits, the closest %+v", len(a.hits), a.closest)
	}
}
