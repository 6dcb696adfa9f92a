package scene_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
)

// wantOnlyFirstSpoiled adds a sound animation to f, and checks that it and the rest pose are unharmed.
func wantOnlyFirstSpoiled(t *testing.T, f *film, kind error, words string) {
	t.Helper()
	s := f.animate(channel{node(0, "translation"), f.ramp([]vec3{{}, {1}})}).load(t)
	must.Fail(t, s.Animations[0].Err, kind, "model.gltf", words)
	must.Fail(t, must.Err(s.Pose(s.Animations[0], 0)), kind, words)
	wantWarning(t, s, "animation 0 cannot be played")
	wantWarning(t, s, words)
	must.Equal(t, triangles(s), []triangle{unit})
	must.Equal(t, triangles(posedAt(t, s, s.Animations[1], 1)), []triangle{moved(unit, vec3{1})})
}

func TestABrokenChannelSpoilsOnlyItsAnimation(t *testing.T) {
	nan, two, slide := float32(math.NaN()), []vec3{{}, {1}}, node(0, "translation")
	for words, broken := range map[string]func(*film) channel{
		"key times must increase, and key 1 is at 1 s after one at 2 s": func(f *film) channel { return channel{slide, f.keys("STEP", []float32{2, 1}, two)} },

		"key 1 is at 2 s after one at 2 s": func(f *film) channel { return channel{slide, f.keys("STEP", []float32{2, 2}, two)} },
		"element 1 is not a finite":        func(f *film) channel { return channel{slide, f.keys("STEP", []float32{0, nan}, two)} },
		"element 0 is not a finite":        func(f *film) channel { return channel{slide, f.ramp([]vec3{{nan}, {}})} },
		"it has no key times":              func(f *film) channel { return channel{slide, f.keys("STEP", nil, []vec3{})} },
		"it has 1 values, and must have 1": func(f *film) channel { return channel{slide, f.ramp(two[:1])} },
		"must have 3 for each of the 2":    func(f *film) channel { return channel{slide, f.keys("CUBICSPLINE", []float32{0, 1}, two)} },
		"must have 2 for each of the 2":    func(f *film) channel { return channel{node(0, "weights"), f.ramp([]float32{0, 1})} },
		"must have VEC4":                   func(f *film) channel { return channel{node(0, "rotation"), f.ramp(two)} },
		`"SMOOTH" is not LINEAR`:           func(f *film) channel { return channel{slide, f.keys("SMOOTH", []float32{0, 1}, two)} },
		"the file has 1 nodes":             func(f *film) channel { return channel{node(1, "scale"), f.ramp(two)} },
		"the file has 0 cameras":           func(f *film) channel { return channel{pointer("/cameras/0/perspective/yfov"), f.ramp(two)} },
		"has 2 morph targets":              func(f *film) channel { return channel{pointer("/nodes/0/weights/2"), f.ramp(two)} },
		"input: index 99 is out of range":  func(*film) channel { return channel{slide, sampler("STEP", 99, 0)} },
		"needs an input and an output":     func(*film) channel { return channel{slide, ""} },
		"samplers[0].input: found string":  func(*film) channel { return channel{slide, `"input": "1"`} },
		"samplers[0].output: accessors[1]": func(f *film) channel { return channel{slide, sampler("STEP", f.add("SCALAR", []float32{0}), 1)} },
	} {
		t.Run(words, func(t *testing.T) {
			f := &film{members: members{"meshes": mesh(`"attributes": {"POSITION": 0}, "targets": [{}, {}]`)}}
			wantOnlyFirstSpoiled(t, f.animate(broken(f)), scene.ErrMalformed, words)
		})
	}
	for words, text := range map[string]string{
		"animations[0]: found number": `7`,
		"it has no sampler":           `{"channels": [{"target": {` + slide + `}}]}`,
		"0 samplers in this":          `{"channels": [{"sampler": 0, "target": {` + slide + `}}]}`,
	} {
		wantOnlyFirstSpoiled(t, &film{animations: []string{text}}, scene.ErrMalformed, words)
	}
	s := gltf(members{"animations": `{"walk": {}}`}).load(t)
	wantWarning(t, s, "must be an array")
}

func TestWhatOnlyAnAnimationNeedsSpoilsOnlyThat(t *testing.T) {
	f := &film{members: members{"meshes": mesh(`"attributes": {"POSITION": 0}, "targets": [{"POSITION": 99}]`)}}
	wantOnlyFirstSpoiled(t, f.animate(channel{node(0, "weights"), f.ramp([]float32{0, 1})}), scene.ErrMalformed, "targets[0].POSITION: index 99")

	f = &film{members: members{
		"scenes": `[{"nodes": [0, 1]}]`, "nodes": `[{"mesh": 0}, {"mesh": 1, "scale": [0, 0, 0]}]`,
		"meshes":    `[{"primitives": [{"attributes": {"POSITION": 0}}]}, {"primitives": [{"attributes": {"POSITION": 0}, "material": 0}]}]`,
		"materials": `[{"emissiveTexture": {"index": 5}}]`,
	}}
	wantOnlyFirstSpoiled(t, f.animate(channel{node(1, "scale"), f.ramp([]vec3{{}, {1, 1, 1}})}), scene.ErrMalformed, "emissiveTexture.index")

	f = &film{}
	zeros := f.addAccessor(`{"componentType": 5126, "count": 1000000000, "type": "SCALAR"}`)
	wantOnlyFirstSpoiled(t, f.animate(channel{node(0, "scale"), sampler("STEP", zeros, 0)}), scene.ErrLimit, "check the counts")
}

func TestKeysPastAnArchivesLimitSpoilOnlyTheirAnimation(t *testing.T) {
	f := &film{members: members{
		"buffers":     `[{"uri": "mesh.bin"}, {"uri": "keys.bin"}]`,
		"bufferViews": `[{"buffer": 0, "byteLength": 36}, {"buffer": 1, "byteLength": 4}]`,
	}}
	f.animate(channel{node(0, "scale"), sampler("STEP", f.add("SCALAR", []float32{0}), 0)})
	archive := zipOf(files{"a.gltf": f.text(), "mesh.bin": little(unit), "keys.bin": strings.Repeat("\x00", 1e5)})
	s := must.Get(files{"model.zip": archive}.try(t, scene.Limits{ExpandedBytes: 1e4}))(t)
	wantLimit(t, s.Animations[0].Err, "ExpandedBytes", 1e4)
}

func TestFlawsThatAnAnimationSurvives(t *testing.T) {
	f := &film{}
	f.members = members{
		"nodes":  `[{"mesh": 0}, {}]`,
		"meshes": mesh(fmt.Sprintf(`"attributes": {"POSITION": 0}, "targets": [{"POSITION": %d}]`, f.add("VEC3", triangle{{float32(math.Inf(1))}, {2}}))),
	}
	s := f.animate(
		channel{node(0, "translation"), f.ramp([]vec3{{}, {5}})}, channel{node(0, "translation"), f.ramp([]vec3{{}, {0, 0, 1}})},
		channel{node(0, "weights"), f.ramp([]float32{0, 1})}, channel{node(1, "weights"), f.ramp([]float32{0, 1})},
		channel{node(0, "colour"), f.ramp([]float32{0, 1})},
	).animate().load(t)
	for _, words := range []string{"only the last is played", "offsets that are not finite", "no morph targets", `the path "colour"`} {
		wantWarning(t, s, words)
	}
	wantTriangles(t, s, 1, triangle{{0, 0, 1}, {3, 0, 1}, {0, 1, 1}})
	must.Equal(t, triangles(posedAt(t, s, s.Animations[1], 1)), []triangle{unit})
}

func TestPoseRefuses(t *testing.T) {
	f := &film{members: members{"nodes": `[{"children": [1], "scale": [1e30, 1, 1]}, {"mesh": 0}]`}}
	s := f.animate(channel{node(1, "translation"), f.ramp([]vec3{{}, {1e30}})}).load(t)
	must.Fail(t, must.Err(s.Pose(s.Animations[0], 1)), scene.ErrInvalid, "at 1 s", "must be finite")
	must.Fail(t, must.Err(s.Pose(s.Animations[0], math.NaN())), scene.ErrInvalid, "NaN")
	for _, a := range []*scene.Animation{nil, {}, f.load(t).Animations[0]} {
		must.Fail(t, must.Err(s.Pose(a, 0)), scene.ErrInvalid, "Animations")
	}
	must.Fail(t, must.Err((*scene.Scene)(nil).Pose(s.Animations[0], 0)), scene.ErrInvalid, "nil")
}

// The product of the two counts would take gigabytes if each animation kept its own nodes.
func TestManyAnimationsOfManyNodes(t *testing.T) {
	const count = 5000
	children := make([]string, count)
	for i := range children {
		children[i] = fmt.Sprint(i + 1)
	}
	f := &film{members: members{"nodes": `[{"children": [` + strings.Join(children, ",") + `]}` + strings.Repeat(`, {"mesh": 0}`, count) + "]"}}
	f.animate(channel{node(0, "translation"), f.ramp([]vec3{{}, {1}})})
	f.animations = slices.Repeat(f.animations, count)
	s := f.load(t)
	must.Equal(t, posedAt(t, s, s.Animations[count-1], 1).Bounds(), scene.Box{Min: vec3{1}, Max: vec3{2, 1}})
}

// Nodes share a mesh at rest, and each would need a copy of it in a pose.
func TestTooManyDeformedCopies(t *testing.T) {
	const count = 1000
	f := &film{members: members{"scenes": "", "nodes": "[" + strings.Repeat(`{"mesh": 0}, `, count) + "{}]"}}
	f.members["meshes"] = mesh(fmt.Sprintf(`"attributes": {"POSITION": %d}, "targets": [{}]`, f.addAccessor(`{"componentType": 5126, "count": 90000, "type": "VEC3"}`)))
	ramp, channels := f.ramp([]float32{0, 1}), make([]channel, count)
	for i := range channels {
		channels[i] = channel{node(i, "weights"), ramp}
	}
	s := f.animate(channels...).animate(channels[0]).load(t)
	must.Fail(t, s.Animations[0].Err, scene.ErrLimit, "check the counts")
	must.Succeed(t, s.Animations[1].Err)
}
