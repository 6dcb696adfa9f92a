package raycast

import (
	"math/rand/v2"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/vk"
)

// confetti is triangles that lie across each other, so that a ray leaves siblings waiting at every level of the tree.
func confetti(tb testing.TB, random *rand.Rand, triangles int) *Mesh {
	tb.Helper()
	positions, indices := make([][3]float32, 3*triangles), make([]uint32, 3*triangles)
	for i := range positions {
		positions[i], indices[i] = [3]float32{2*random.Float32() - 1, 2*random.Float32() - 1, 2*random.Float32() - 1}, uint32(i)
	}
	return meshOf(tb, positions, indices)
}

// The plain kernel is the reference, since other tests hold it to brute force. Even ties must fall the same way.
func TestCastStreamsToTheSameHits(t *testing.T) {
	streaming := targetOf(t, devicetest.Open(t, vk.Options{}), Compute)
	if !streaming.canStream {
		t.Skip("the device casts with the plain kernel alone")
	}
	plain := streaming
	plain.canStream = false
	got, want := worldOf(t, streaming), worldOf(t, plain)

	random := rand.New(rand.NewPCG(3, 3))
	positions, indices := globe(20, 0.1)
	ball, deep, shallow := meshOf(t, positions, indices), confetti(t, random, 20_000), confetti(t, random, 300)
	var heap, twins []Instance
	for i := range uint32(300) {
		heap = append(heap, Instance{Mesh: shallow, Transform: shifted(random.Float32()/4, random.Float32()/4, 0), ID: i})
		twins = append(twins, Instance{Mesh: ball, Transform: shifted(float32(i/2%10), float32(i/20), 0), ID: i, Mask: 1 << (i % 3)})
	}
	seamRays := raysThrough(shifted(0, 0, 0), seams(positions, indices))
	for _, c := range []struct {
		name      string
		instances []Instance
		rays      []Ray
	}{
		{"ties at seams", []Instance{{Mesh: ball, ID: 7}}, seamRays},
		{"ties between instances", twins, seamRays},
		{"mostly misses", []Instance{{Mesh: ball, Transform: shifted(1, 2, 3)}}, randomRays(random, 3*streamClaim*laneCount+5, 8)},
		{"a root that is a leaf", []Instance{{Mesh: confetti(t, random, 1)}}, randomRays(random, streamClaim, 1)},
		{"a deep stack", []Instance{{Mesh: deep}}, randomRays(random, streamClaim+1, 1)},
		{"a deep stack among instances", heap, randomRays(random, 37, 1)},
	} {
		replace(t, got, c.instances...)
		replace(t, want, c.instances...)
		for _, opts := range []CastOptions{{}, {Mask: 3, Cull: CullBackFaces}} {
			found, wanted := 0, castBoth(t, want, opts, c.rays...)
			for i, hit := range castBoth(t, got, opts, c.rays...) {
				if hit != wanted[i] {
					t.Fatalf("%s, %+v: ray %d has %+v, want %+v", c.name, opts, i, hit, wanted[i])
				}
				if hit.Valid() {
					found++
				}
			}
			if found == 0 {
				t.Errorf("%s, %+v: no ray hits", c.name, opts)
			}
		}
	}
}
