package scene_test

import (
	"fmt"
	"maps"
	"math"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
)

type quaternion = [4]float32

// aboutZ returns a rotation.
func aboutZ(degrees float64) quaternion {
	sin, cos := math.Sincos(degrees * math.Pi / 360)
	return quaternion{0, 0, float32(sin), float32(cos)}
}

// turned returns p rotated about the z axis.
func turned(p vec3, degrees float64) vec3 {
	sin, cos := math.Sincos(degrees * math.Pi / 180)
	x, y := float64(p[0]), float64(p[1])
	return vec3{float32(x*cos - y*sin), float32(x*sin + y*cos), p[2]}
}

func moved(corners triangle, by vec3) triangle {
	for i, p := range corners {
		corners[i] = vec3{p[0] + by[0], p[1] + by[1], p[2] + by[2]}
	}
	return corners
}

// film builds an animated glTF file around the unit triangle, which is accessor 0.
type film struct {
	members    members
	data       []string
	accessors  []string
	animations []string
}

// channel is a channel and its sampler, as the members of their JSON objects.
type channel struct{ target, sampler string }

// add returns the index of a new accessor of floats.
func (f *film) add(kind string, values any) int {
	width := map[string]int{"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}[kind]
	return f.addAs(floats, len(little(values))/4/width, kind, "", values)
}

func (f *film) addAs(component, count int, kind, more string, values any) int {
	f.data = append(f.data, little(values))
	return f.addAccessor(accessor(len(f.data), component, count, kind, more))
}

func (f *film) addAccessor(text string) int {
	f.accessors = append(f.accessors, text)
	return len(f.accessors)
}

// keys returns a sampler whose values are []float32, []vec3 or []quaternion.
func (f *film) keys(interpolation string, times []float32, values any) string {
	kind := "SCALAR"
	switch values.(type) {
	case []vec3:
		kind = "VEC3"
	case []quaternion:
		kind = "VEC4"
	}
	return sampler(interpolation, f.add("SCALAR", times), f.add(kind, values))
}

// ramp returns a linear sampler with keys at 0 and 1 s.
func (f *film) ramp(values any) string { return f.keys("LINEAR", []float32{0, 1}, values) }

func sampler(interpolation string, input, output int) string {
	return fmt.Sprintf(`"interpolation": %q, "input": %d, "output": %d`, interpolation, input, output)
}

func node(index int, path string) string { return fmt.Sprintf(`"node": %d, "path": %q`, index, path) }

func pointer(text string) string {
	return fmt.Sprintf(`"path": "pointer", "extensions": {"KHR_animation_pointer": {"pointer": %q}}`, text)
}

// animate adds an animation.
func (f *film) animate(channels ...channel) *film {
	var targets, samplers []string
	for i, c := range channels {
		targets, samplers = append(targets, fmt.Sprintf(`{"sampler": %d, "target": {%s}}`, i, c.target)), append(samplers, "{"+c.sampler+"}")
	}
	f.animations = append(f.animations, fmt.Sprintf(`{"name": "take %d", "channels": [%s], "samplers": [%s]}`,
		len(f.animations), strings.Join(targets, ","), strings.Join(samplers, ",")))
	return f
}

func (f *film) text() string {
	all := members{"accessors": accessors(f.accessors...), "animations": "[" + strings.Join(f.animations, ",") + "]"}
	maps.Copy(all, f.members)
	return gltfOf(all, f.data...)
}

func (f *film) files() files { return files{"model.gltf": f.text()} }

func (f *film) load(t *testing.T) *scene.Scene { t.Helper(); return f.files().load(t) }

func posedAt(t *testing.T, s *scene.Scene, a *scene.Animation, seconds float64) *scene.Scene {
	t.Helper()
	posed := must.Get(s.Posed(must.Get(s.Pose(a, seconds))(t)))(t)
	must.Succeed(t, posed.Validate())
	return posed
}

func distance(a, b vec3) float64 {
	return math.Hypot(math.Hypot(float64(a[0]-b[0]), float64(a[1]-b[1])), float64(a[2]-b[2]))
}

func wantNear(t *testing.T, what string, got, want vec3) {
	t.Helper()
	if !(distance(got, want) < 1e-4) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

// wantTriangles checks the world at a moment of the first animation.
func wantTriangles(t *testing.T, s *scene.Scene, seconds float64, want ...triangle) {
	t.Helper()
	got := triangles(posedAt(t, s, s.Animations[0], seconds))
	if len(got) != len(want) {
		t.Fatalf("at %g s the triangles are %v, want %v", seconds, got, want)
	}
	for i := range got {
		for k := range 3 {
			wantNear(t, fmt.Sprintf("at %g s, corner %d of triangle %d", seconds, k, i), got[i][k], want[i][k])
		}
	}
}
