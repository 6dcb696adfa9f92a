package raycast

import (
	"os"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

// testdata/v1 is testdata/probe.glsl as the first release compiled it, with that release's traversal code inside.
// Never compile it again: users have such files.
func TestKernelOfTheFirstRelease(t *testing.T) {
	config := KernelConfig{Shaders: must.Get(shaders.Load(os.DirFS("testdata/v1")))(t), Name: "probe"}
	eachTarget(t, func(t *testing.T, target target) {
		k, w := must.Get(target.newKernel(config))(t), worldOf(t, target)
		defer k.Close()
		launch := Launch{Worlds: []*World{nil, w}}
		checkClosestHits(t, 10, func(s *randomScene) []Hit {
			replace(t, w, s.instances...)
			rays, got := withExplicitEnds(s.rays), make([]report, len(s.rays))
			reports := must.Get(vk.NewBuffer[report](target.dev, len(rays)))(t)
			launch.Width, launch.Push = len(rays), probeParams{1, uint32(s.opts.mask()), s.opts.Cull.rayFlags()}
			launch.Bind = pipeline.Bindings{"Rays": must.Get(vk.NewBufferFrom(target.dev, rays))(t), "Reports": reports}
			must.Succeed(t, k.Dispatch(t.Context(), launch))
			must.Succeed(t, reports.Read(t.Context(), 0, got))
			hits := make([]Hit, len(got))
			for i, r := range got {
				hits[i] = Hit{r.T, r.Instance, r.Primitive, r.UV[0], r.UV[1], r.Front == 1}
				if hits[i].Valid() != (r.Any == 1) {
					t.Errorf("ray %+v: the two traces disagree: %+v", rays[i], r)
				}
			}
			return hits
		})
		replace(t, w, Instance{Mesh: square(t), NoCulling: true})
		must.Fail(t, k.Dispatch(t.Context(), launch), vk.ErrInvalid, "compile it again")
	})
}
