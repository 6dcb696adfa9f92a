package raycast

import (
	"math/rand/v2"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
)

// tiles returns a triangle for each of the places, which number the cells of a grid that is 100 wide.
func tiles(places []int, scale float32) (positions [][3]float32) {
	for _, place := range places {
		x, y := scale*float32(place%100), scale*float32(place/100)
		positions = append(positions, [3]float32{x, y, 0}, [3]float32{x + scale, y, 0}, [3]float32{x, y + scale, 0})
	}
	return positions
}

// lastBuild identifies the build that the tree of an instance's mesh stems from.
func lastBuild(w *World, h Handle) *builtShape {
	topology := w.entries[h.index].mesh.parts[0].topology
	if w.backend == Compute {
		return topology.tree.Load()
	}
	return topology.standIn.Load()
}

func testRebuildsOnlySlowTrees(t *testing.T, w *World) {
	const count, rayStride = 9000, 97 // more triangles than a stand-in has
	inOrder, shuffled := make([]int, count), rand.New(rand.NewPCG(1, 2)).Perm(count)
	for i := range inOrder {
		inOrder[i] = i
	}
	oneFlownOff := append([]int{100 * 50000}, inOrder[1:]...)
	replace(t, w)
	handle := must.Get(w.Add(Instance{Mesh: meshOf(t, tiles(inOrder, 1), nil)}))(t)
	for _, step := range []struct {
		name     string
		places   []int
		scale    float32
		rebuilds bool
	}{
		{"collapsed", inOrder, 0, true},
		{"unfolded", inOrder, 1, true},
		{"larger", inOrder, 8, false},
		{"smaller", inOrder, 0.125, false},
		{"shuffled", shuffled, 1, true},
		{"shuffled and larger", shuffled, 2, false},
		{"sorted, with one far away", oneFlownOff, 1, true},
	} {
		before := lastBuild(w, handle)
		must.Succeed(t, w.Deform(handle, tiles(step.places, step.scale), nil))
		must.Succeed(t, w.Commit(t.Context()))
		if rebuilt := lastBuild(w, handle) != before; rebuilt != step.rebuilds {
			t.Errorf("%s: rebuilt is %v", step.name, rebuilt)
		}
		var rays []Ray
		for i := 0; i < count; i += rayStride {
			place := step.places[i]
			rays = append(rays, down(step.scale*(float32(place%100)+0.25), step.scale*(float32(place/100)+0.25)))
		}
		for i, hit := range castBoth(t, w, CastOptions{}, rays...) {
			if hit.Valid() != (step.scale > 0) || hit.Valid() && int(hit.Primitive) != i*rayStride {
				t.Fatalf("%s: the ray at triangle %d gave %+v", step.name, i*rayStride, hit)
			}
		}
	}
}

func testHidden(t *testing.T, w *World) {
	replace(t, w, Instance{Mesh: square(t), Transform: shifted(0, 0, -5), ID: 1})
	handle := must.Get(w.Add(Instance{Mesh: square(t), ID: 2}))(t)
	for step, hidden := range []bool{true, false, true, true, false} {
		z := float32(step)
		must.Succeed(t, w.SetHidden(handle, hidden))
		must.Succeed(t, w.Deform(handle, [][3]float32{{-1, -1, z}, {1, -1, z}, {1, 1, z}, {-1, 1, z}}, nil))
		must.Succeed(t, w.Commit(t.Context()))
		wantID, wantT := uint32(2), 10-z
		if hidden {
			wantID, wantT = 1, 15
		}
		if hit := castBoth(t, w, CastOptions{}, down(0.5, 0))[0]; hit.Instance != wantID || abs(hit.T-wantT) > 1e-4 {
			t.Errorf("step %d gave %+v, want instance %d at %v", step, hit, wantID, wantT)
		}
	}
	must.Fail(t, w.SetHidden(Handle{}, true), ErrInstance, "handle")
}

func TestCastAtChangingMeshes(t *testing.T) {
	eachTarget(t, func(t *testing.T, target target) {
		w := worldOf(t, target)
		testRebuildsOnlySlowTrees(t, w)
		testHidden(t, w)
	})
}
