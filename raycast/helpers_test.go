package raycast

import (
	"math"
	"os"
	"os/exec"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/vkrt/vkrt/internal/device/vkcall"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/vk"
)

var inf = float32(math.Inf(1))

func targetOf(tb testing.TB, dev *vk.Device, backend Backend) target {
	tb.Helper()
	t, err := newTarget(dev, backend, func(Backend) bool { return true })
	must.Succeed(tb, err)
	return t
}

// eachBackend runs a test on each back end as users get it.
func eachBackend(t *testing.T, test func(*testing.T, target)) {
	t.Helper()
	dev := devicetest.Open(t, vk.Options{})
	for _, backend := range Backends(dev) {
		t.Run(backend.String(), func(t *testing.T) { test(t, targetOf(t, dev, backend)) })
	}
}

// eachTarget also runs it on each back end as a GPU has it: with the driver's own triangles, and staged memory.
func eachTarget(t *testing.T, test func(*testing.T, target)) {
	t.Helper()
	eachBackend(t, test)
	dev := devicetest.Open(t, vk.Options{Portable: true})
	for _, backend := range Backends(dev) {
		t.Run("portable "+backend.String(), func(t *testing.T) { test(t, asOnGPU(targetOf(t, dev, backend))) })
	}
}

func asOnGPU(t target) target {
	t.quirks.LeaksAtEdges, t.quirks.BuildsInInputOrder, t.onCPU, t.canStream = false, false, false, false
	return t
}

// TestOnDriverWithoutRayTracing runs the tests of results again on Debian 12's own lavapipe.
func TestOnDriverWithoutRayTracing(t *testing.T) {
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run=^Test(Cast|Kernel|Backend)")
	cmd.Env = append(os.Environ(), devicetest.StockEnv(t)...)
	out, err := cmd.CombinedOutput()
	if text := string(out); err != nil || !strings.Contains(text, "PASS: TestCastMatchesBruteForce/compute") || strings.Contains(text, "/query") {
		t.Fatalf("%v\n%s", err, out)
	}
}

func meshOf(tb testing.TB, positions [][3]float32, indices []uint32) *Mesh {
	tb.Helper()
	mesh, err := NewMesh(positions, indices)
	must.Succeed(tb, err)
	return mesh
}

// square is from -1 to 1 in x and y, and faces +z. Triangle 0 is its half where x > y.
func square(tb testing.TB) *Mesh {
	tb.Helper()
	return meshOf(tb, [][3]float32{{-1, -1, 0}, {1, -1, 0}, {1, 1, 0}, {-1, 1, 0}}, []uint32{0, 1, 2, 0, 2, 3})
}

func shifted(x, y, z float32) [16]float32 {
	return [16]float32{0: 1, 5: 1, 10: 1, 12: x, 13: y, 14: z, 15: 1}
}

// down is the ray from z = 10 towards -z.
func down(x, y float32) Ray {
	return Ray{Origin: [3]float32{x, y, 10}, Direction: [3]float32{0, 0, -1}}
}

// worldOf returns a committed world that closes with the test.
func worldOf(tb testing.TB, t target, instances ...Instance) *World {
	tb.Helper()
	w := t.newWorld(Options{})
	tb.Cleanup(w.Close)
	replace(tb, w, instances...)
	return w
}

// replace commits other instances, which spares a test the compilation that a new world costs.
func replace(tb testing.TB, w *World, instances ...Instance) {
	tb.Helper()
	for index, e := range w.entries {
		if e.mesh != nil {
			must.Succeed(tb, w.Remove(Handle{index, e.serial}))
		}
	}
	for _, in := range instances {
		_, err := w.Add(in)
		must.Succeed(tb, err)
	}
	must.Succeed(tb, w.Commit(tb.Context()))
}

// castBoth returns the closest hits, having checked that the any-hit query agrees with them.
func castBoth(tb testing.TB, w *World, opts CastOptions, rays ...Ray) []Hit {
	tb.Helper()
	hits, found := make([]Hit, len(rays)), make([]bool, len(rays))
	must.Succeed(tb, w.ClosestHits(tb.Context(), rays, hits, opts))
	must.Succeed(tb, w.AnyHits(tb.Context(), rays, found, opts))
	for i, hit := range hits {
		if found[i] != hit.Valid() {
			tb.Fatalf("ray %d %+v: any hit is %v, but the closest is %+v", i, rays[i], found[i], hit)
		}
	}
	return hits
}

// globe returns a closed, bumpy sphere of about 4×rings² triangles, which face outwards.
func globe(rings uint32, bumps float64) (positions [][3]float32, indices []uint32) {
	around := 2 * rings
	positions = [][3]float32{{0, 1, 0}, {0, -1, 0}}
	for i := range (rings - 1) * around {
		polar, azimuth := math.Pi*float64(i/around+1)/float64(rings), math.Pi*float64(i%around)/float64(rings)
		direction := vector{math.Sin(polar) * math.Sin(azimuth), math.Cos(polar), math.Sin(polar) * math.Cos(azimuth)}
		positions = append(positions, direction.times(1+bumps*math.Sin(9*polar)*math.Sin(8*azimuth)).narrow())
	}
	at := func(ring, step uint32) uint32 {
		if ring%rings == 0 {
			return ring / rings
		}
		return 2 + (ring-1)*around + step%around
	}
	for i := range rings * around {
		ring, step := i/around, i%around
		if ring > 0 {
			indices = append(indices, at(ring, step), at(ring+1, step), at(ring, step+1))
		}
		if ring < rings-1 {
			indices = append(indices, at(ring, step+1), at(ring+1, step), at(ring+1, step+1))
		}
	}
	return positions, indices
}

// afterSubmissions calls act just before the n-th submission from now reaches the driver.
func afterSubmissions(n int32, act func()) (restore func()) {
	var seen atomic.Int32
	return vkcall.Inject(func(command string) int32 {
		if command == "vkQueueSubmit" && seen.Add(1) == n {
			act()
		}
		return 0
	})
}
