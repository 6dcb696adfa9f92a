package raycast

import (
	"os"
	"testing"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

// callbackReport and callbackParams are as in testdata/callbacks.glsl.
type callbackReport struct {
	Instance, Primitive uint32
	UV                  [2]float32
	T                   float32
	Front, Any, Asked   uint32
}

type callbackParams struct {
	Ignored, Flags uint32
	Radius         float32
	Stepwise       uint32
}

func compileTestdata(t *testing.T, name string) KernelConfig {
	t.Helper()
	devicetest.NeedProgram(t, "glslangValidator")
	lib := must.Get(CompileKernel(t.Context(), os.DirFS("testdata"), name+".glsl", shaders.CompileOptions{}))(t)
	return KernelConfig{Shaders: lib, Name: name}
}

// balls returns the boxes of the callback kernel's balls of radius 1.
func balls(t *testing.T, count int) *Mesh {
	t.Helper()
	boxes := make([]as.Box, count)
	for i := range boxes {
		boxes[i] = as.Box{Min: [3]float32{float32(4*i - 1), -1, -1}, Max: [3]float32{float32(4*i + 1), 1, 1}}
	}
	return must.Get(NewBoxMesh(boxes))(t)
}

func TestKernelCallbacks(t *testing.T) {
	const (
		opaque, nonOpaque, cullBack, cullFront = 1, 2, 0x10, 0x20
		fronts, above                          = 1 << 31, 1 << 30
	)
	config := compileTestdata(t, "callbacks")
	// From the top down, the ray meets two squares, both sides of ball 5, and two more squares.
	instances := []Instance{
		{Mesh: square(t), Transform: shifted(19.5, 0.5, 5), ID: 1, NonOpaque: true},
		{Mesh: square(t), Transform: shifted(19.5, 0.5, 4), ID: 2, NonOpaque: true, NoCulling: true},
		{Mesh: balls(t, 9), Transform: [16]float32{0: 1, 5: 1, 10: 2, 15: 1}, ID: 3, NonOpaque: true},
		{Mesh: square(t), Transform: shifted(19.5, 0.5, -4), ID: 4},
		{Mesh: square(t), Transform: shifted(19.5, 0.5, -5), ID: 5, NonOpaque: true, NoCulling: true},
	}
	onSquare := func(id uint32, t float32) callbackReport {
		return callbackReport{id, 0, [2]float32{0.5, 0.25}, t, 1, 1, 0}
	}
	entering, leaving := callbackReport{3, 5, [2]float32{3, 1}, 8, 1, 1, 0}, callbackReport{3, 5, [2]float32{3, -1}, 12, 0, 1, 0}
	missed := callbackReport{Instance: NoInstance, Primitive: NoInstance, T: inf}
	cases := map[string]struct {
		ignored, flags uint32
		want           callbackReport
	}{
		"all accepted":          {0, 0, onSquare(1, 5)},
		"the first ignored":     {1 << 1, 0, onSquare(2, 6)},
		"only hidden ignored":   {1<<2 | 1<<3, 0, onSquare(1, 5)},
		"a box":                 {1<<1 | 1<<2, 0, entering},
		"fronts ignored":        {fronts, 0, leaving},
		"by position":           {above, 0, leaving},
		"opaque is not asked":   {0xff, 0, onSquare(4, 14)},
		"opaque ray":            {0xff, opaque, onSquare(1, 5)},
		"non-opaque ray":        {0x1f, nonOpaque, onSquare(5, 15)},
		"all ignored":           {0xff, nonOpaque, missed},
		"no culling":            {0, cullFront, onSquare(2, 6)},
		"culled near side":      {1 << 2, cullFront, leaving},
		"culled far side":       {above, cullBack, onSquare(4, 14)},
		"flags that contradict": {0, opaque | nonOpaque, missed},
	}
	eachTarget(t, func(t *testing.T, target target) {
		k := must.Get(target.newKernel(config))(t)
		defer k.Close()
		ray := down(20, 0)
		ray.TMax = inf
		reports, got := must.Get(vk.NewBuffer[callbackReport](target.dev, 1))(t), make([]callbackReport, 1)
		launch := Launch{
			Worlds: []*World{nil, worldOf(t, target, instances...)}, Width: 1,
			Bind: pipeline.Bindings{"Rays": must.Get(vk.NewBufferFrom(target.dev, []Ray{ray}))(t), "Reports": reports},
		}
		for name, c := range cases {
			for stepwise := range uint32(2) {
				launch.Push = callbackParams{c.ignored, c.flags, 1, stepwise}
				must.Succeed(t, k.Dispatch(t.Context(), launch))
				must.Succeed(t, reports.Read(t.Context(), 0, got))
				// Whether hidden surfaces were asked about depends on the order of traversal.
				asked, wantAsked := got[0].Asked>>c.want.Instance&1 == 1, c.want != missed && c.want.Instance != 4 && c.flags != opaque
				got[0].Asked = 0
				if got[0] != c.want || asked != wantAsked {
					t.Errorf("%s, stepwise %d: got %+v, asked %v; want %+v", name, stepwise, got[0], asked, c.want)
				}
			}
		}
	})
}

func TestBoxesNeedIntersectBox(t *testing.T) {
	target := targetOf(t, devicetest.Open(t, vk.Options{}), Compute)
	w := worldOf(t, target, Instance{Mesh: balls(t, 1), Mask: 1}, Instance{Mesh: square(t), ID: 9, Mask: 2})
	must.Fail(t, w.AnyHits(t.Context(), nil, nil, CastOptions{}), vk.ErrInvalid, "NewBoxMesh", "masks")
	if hit := castBoth(t, w, CastOptions{Mask: 2}, down(0, 0.5))[0]; hit.Instance != 9 {
		t.Errorf("with the boxes masked out: %+v", hit)
	}
	k := must.Get(target.newKernel(KernelConfig{Shaders: compileSource(t, emptyKernel), Name: "k"}))(t)
	must.Fail(t, k.Dispatch(t.Context(), Launch{Worlds: []*World{w}, Width: 1}), vk.ErrInvalid, "VKRT_INTERSECT_BOX")
	must.Fail(t, must.Err(NewBoxMesh([]as.Box{{}, {Min: [3]float32{1}}})), ErrMesh, "box 1")
	must.Fail(t, must.Err(NewBoxMesh([]as.Box{{Max: [3]float32{inf}}})), ErrMesh, "box 0")
}
