package render

import (
	"embed"
	"fmt"
	"io/fs"
	"sync"

	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/sbt"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

var (
	//go:embed glsl/*.spv
	compiled embed.FS
	//go:embed glsl/*.glsl glsl/*.rgen glsl/*.rmiss glsl/*.rchit glsl/*.rahit glsl/*.rint glsl/*.comp
	sources embed.FS

	builtInShaders = sync.OnceValues(func() (*shaders.Library, error) { return shaders.Load(compiled) })
)

// Sources returns the GLSL of the built-in shaders, as one flat folder. Copy it with [os.CopyFS], change
// it, compile it with [shaders.Compile], and pass the result to [Renderer.SetShaders]. The interface
// between these shaders and the package may change from one version to the next.
func Sources() fs.FS {
	folder, _ := fs.Sub(sources, "glsl") // fails only for a malformed name
	return folder
}

// tracer is the ray tracing pipeline, specialized to a world, and its table.
type tracer struct {
	library  *shaders.Library
	features features
	pipeline *pipeline.Pipeline
	table    *pipeline.Table
	hits     hitOffsets
}

// newTracer leaves out the stages that the features do not need. A nil library is the built-in one.
func newTracer(dev *vk.Device, library *shaders.Library, f features, textures int, cacheDir string) (*tracer, error) {
	if library == nil {
		var err error
		if library, err = builtInShaders(); err != nil {
			return nil, err
		}
	}
	groups := hitGroups(f)
	pipe, err := pipeline.New(dev, pipeline.Config{
		Name:         "path tracer",
		Shaders:      library,
		RayGen:       []string{"path.rgen"},
		RayTypes:     []pipeline.RayType{{Name: "primary", Miss: "miss.rmiss"}, {Name: "shadow", Miss: "miss.rmiss"}},
		HitGroups:    groups,
		Constants:    pipeline.Constants{"features": uint32(f)},
		MaxRecursion: 1,
		MaxArrayLen:  max(textures, 1),
		CacheDir:     cacheDir,
	})
	if err != nil {
		return nil, fmt.Errorf("make the path tracing pipeline: %w", err)
	}
	t := &tracer{library: library, features: f, pipeline: pipe, table: pipe.NewTable()}
	// Shadow rays skip the closest-hit shader, so one group serves both ray types.
	add := func(group string) sbt.Offset {
		return t.table.Add(sbt.Hits{"primary": {Group: group}, "shadow": {Group: group}})
	}
	if _, ok := groups["triangles"]; ok {
		t.hits.triangles = add("triangles")
	}
	if _, ok := groups["spheres"]; ok {
		t.hits.spheres = add("spheres")
	}
	return t, nil
}

func (t *tracer) close() { t.pipeline.Close() }

func hitGroups(f features) map[string]pipeline.HitGroup {
	groups := map[string]pipeline.HitGroup{}
	triangles := pipeline.HitGroup{ClosestHit: "triangle.rchit"}
	spheres := pipeline.HitGroup{ClosestHit: "sphere.rchit", Intersection: "sphere.rint"}
	if f.any(hasAlpha) {
		triangles.AnyHit, spheres.AnyHit = "triangle.rahit", "sphere.rahit"
	}
	if f.any(hasTriangles) || !f.any(hasSpheres) {
		groups["triangles"] = triangles
	}
	if f.any(hasSpheres) {
		groups["spheres"] = spheres
	}
	return groups
}

func newDeveloper(dev *vk.Device, library *shaders.Library) (*pipeline.Compute, error) {
	return pipeline.NewCompute(dev, pipeline.ComputeConfig{Shaders: library, Shader: "display.comp"})
}
