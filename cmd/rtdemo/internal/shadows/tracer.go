package shadows

import (
	"embed"
	"io/fs"
	"math"

	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

var (
	//go:embed glsl/*.spv
	compiled embed.FS
	//go:embed glsl/*.glsl glsl/*.rgen glsl/*.rmiss glsl/*.rchit
	sources embed.FS
)

// Sources returns the GLSL of the built-in shaders, as one flat folder.
func Sources() fs.FS {
	folder, _ := fs.Sub(sources, "glsl") // fails only for a malformed name
	return folder
}

var hitGroups = map[string]pipeline.HitGroup{
	"triangle": {ClosestHit: "triangle.rchit"},
	"plane":    {ClosestHit: "plane.rchit"},
	"ground":   {ClosestHit: "ground.rchit"},
	"shadow":   {ClosestHit: "shadow.rchit"},
}

// tracer is a pipeline with the hit groups that a world needs, and its table.
type tracer struct {
	pipeline *pipeline.Pipeline
	table    *pipeline.Table
}

func newTracer(dev *vk.Device, library *shaders.Library, w *world, opts *Options) (t *tracer, err error) {
	if library == nil {
		if library, err = shaders.Load(compiled); err != nil {
			return nil, err
		}
	}
	config := pipeline.Config{
		Name: "shadows", Shaders: library, RayGen: []string{"camera.rgen"},
		RayTypes:  []pipeline.RayType{{Name: "primary", Miss: "sky.rmiss"}, {Name: "shadow", Miss: "shadow.rmiss"}},
		HitGroups: map[string]pipeline.HitGroup{},
		Constants: pipeline.Constants{
			"hasShadowHitShader": opts.Form == ShadowHitShader, "shadowsFromRayGen": opts.Form == FromRayGen,
			"edgeSamples": DefaultSamples,
			"gain":        float32(math.Exp2(float64(opts.Exposure))), "curve": uint32(opts.Tonemap),
		},
	}
	for _, hits := range w.records {
		for _, record := range hits {
			config.HitGroups[record.Group] = hitGroups[record.Group]
		}
	}
	t = new(tracer)
	if t.pipeline, err = pipeline.New(dev, config); err != nil {
		return nil, err
	}
	t.table = t.pipeline.NewTable()
	for _, hits := range w.records {
		t.table.Add(hits)
	}
	if err := t.table.Err(); err != nil {
		t.close()
		return nil, err
	}
	return t, nil
}

func (t *tracer) close() {
	if t != nil {
		t.pipeline.Close()
	}
}
