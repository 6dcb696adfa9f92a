// Package probe lets tests trace rays with any operands, and see what each one met.
package probe

import (
	"context"
	"embed"
	"io/fs"
	"sync"
	"testing"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/sbt"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

// Ray holds the operands of traceRayEXT.
type Ray struct {
	Origin                            [3]float32
	TMin                              float32
	Direction                         [3]float32
	TMax                              float32
	Flags, Mask, Offset, Stride, Miss uint32
	_                                 [3]uint32
}

// Down returns a ray along −z, from z = 10, that sees every instance.
func Down(x, y float32) Ray {
	return Ray{Origin: [3]float32{x, y, 10}, Direction: [3]float32{0, 0, -1}, TMax: 100, Mask: 0xFF, Stride: 2}
}

// Outcome is the shader that ran last.
type Outcome uint32

// The outcomes.
const (
	NoShader Outcome = iota
	Miss
	Hit
)

// Result is what a ray met. Tag is that of the miss or closest-hit shader's record.
type Result struct {
	Outcome                                    Outcome
	Tag                                        uint32
	T                                          float32
	Instance, CustomIndex, Geometry, Primitive int32
	Front                                      uint32
	Barycentrics                               [2]float32
	AnyHits, AnyHitTag                         uint32
}

// Record is the data of every record. With Ignore, the any-hit shader lets rays through.
type Record struct{ Tag, Ignore uint32 }

//go:embed testdata
var sources embed.FS

var library = sync.OnceValues(func() (*shaders.Library, error) {
	folder, err := fs.Sub(sources, "testdata")
	if err != nil {
		return nil, err
	}
	return shaders.Compile(context.Background(), folder, shaders.CompileOptions{})
})

// Config describes a pipeline with the ray types "first" and "second", and the hit groups "triangles" and
// "spheres". The latter has a unit sphere at the origin in every box.
func Config(tb testing.TB) pipeline.Config {
	tb.Helper()
	devicetest.NeedProgram(tb, "glslangValidator")
	compiled, err := library()
	if err != nil {
		tb.Fatal(err)
	}
	return pipeline.Config{
		Shaders:  compiled,
		RayTypes: []pipeline.RayType{{Name: "first", Miss: "probe.rmiss"}, {Name: "second", Miss: "probe.rmiss"}},
		HitGroups: map[string]pipeline.HitGroup{
			"triangles": {ClosestHit: "probe.rchit", AnyHit: "probe.rahit"},
			"spheres":   {ClosestHit: "probe.rchit", AnyHit: "probe.rahit", Intersection: "sphere.rint"},
		},
	}
}

// Hits runs a group for both ray types, with the tags tag and tag+1.
func Hits(group string, tag uint32) sbt.Hits {
	return sbt.Hits{"first": {Group: group, Data: Record{Tag: tag}}, "second": {Group: group, Data: Record{Tag: tag + 1}}}
}

// Probe is the pipeline of [Config] with a table, which starts with records for triangles at offset 0.
type Probe struct {
	Device   *vk.Device
	Pipeline *pipeline.Pipeline
	Table    *pipeline.Table
}

// New returns a probe that is closed with its device.
func New(tb testing.TB, dev *vk.Device) *Probe {
	tb.Helper()
	pipe, err := pipeline.New(dev, Config(tb))
	if err != nil {
		tb.Fatal(err)
	}
	p := &Probe{dev, pipe, pipe.NewTable()}
	p.Table.Add(Hits("triangles", 0))
	return p
}

// Try traces the rays.
func (p *Probe) Try(ctx context.Context, world *as.TLAS, rays ...Ray) ([]Result, error) {
	in, err := vk.NewBufferFrom(p.Device, rays)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	out, err := vk.NewBuffer[Result](p.Device, len(rays))
	if err != nil {
		return nil, err
	}
	defer out.Close()
	results := make([]Result, len(rays))
	return results, p.Device.Do(ctx, func(cmd vk.Commands) error {
		bind := pipeline.Bindings{"world": world, "Rays": in, "Results": out}
		if err := p.Pipeline.RecordTrace(cmd, pipeline.Launch{Table: p.Table, Width: len(rays), Height: 1, Bind: bind}); err != nil {
			return err
		}
		return out.RecordRead(cmd, 0, results)
	})
}

// Trace is Try, and fails the test on an error.
func (p *Probe) Trace(tb testing.TB, world *as.TLAS, rays ...Ray) []Result {
	tb.Helper()
	results, err := p.Try(tb.Context(), world, rays...)
	if err != nil {
		tb.Fatal(err)
	}
	return results
}

// Triangle is the triangle (0,0), (1,0), (0,1) at a height. It faces rays from [Down].
func Triangle(z float32) [][3]float32 { return [][3]float32{{0, 0, z}, {1, 0, z}, {0, 1, z}} }

// Moved returns the matrix of a translation.
func Moved(x, y, z float32) [16]float32 {
	return [16]float32{0: 1, 5: 1, 10: 1, 12: x, 13: y, 14: z, 15: 1}
}
