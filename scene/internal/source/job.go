// Package source is what the readers of all formats share: the files that they may open, the
// limits that they keep, and the way that they report errors and warnings.
package source

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/vkrt/vkrt/internal/geom"
)

// Limits has the fields of scene.Limits.
type Limits struct {
	Triangles     int
	Instances     int
	Depth         int
	TextureSize   int
	Texels        int64
	ExpandedBytes int64
}

// MaxTriangles is the default and the highest limit on triangles. With three vertices each, a
// vertex number still leaves the top bit of a uint32 free.
const MaxTriangles = 500_000_000

// DefaultExpansion returns the most bytes that files of a given size may expand to.
func DefaultExpansion(fileBytes int64) int64 { return 512<<20 + 64*fileBytes }

// Warning is a flaw that does not stop a load.
type Warning struct {
	Place
	Message string
}

const maxWarnings = 100

// Job is one load of one model. Only Err and the Check methods are safe for concurrent use.
type Job struct {
	Limits   Limits
	Warnings []Warning

	// Recenter and Variant are the fields of scene.Options.
	Recenter bool
	Variant  string
	// Origin is subtracted from every position in the world before it is rounded to float32.
	Origin geom.Vec
	// Animating is set once the rest pose is complete. From then on a limit spoils only an animation.
	Animating bool

	ctx    context.Context
	warned map[string]bool
}

// NewJob returns a job in which the limits that are zero have their defaults.
func NewJob(ctx context.Context, l Limits) *Job {
	return &Job{ctx: ctx, warned: map[string]bool{}, Limits: Limits{
		Triangles:   min(cmp.Or(l.Triangles, MaxTriangles), MaxTriangles),
		Instances:   cmp.Or(l.Instances, 1<<24-1),
		Depth:       cmp.Or(l.Depth, 10_000),
		TextureSize: cmp.Or(l.TextureSize, 16384),
		Texels:      cmp.Or(l.Texels, 1<<32),

		ExpandedBytes: l.ExpandedBytes, // Its default depends on the file.
	}}
}

// Err returns the context's error.
func (j *Job) Err() error { return j.ctx.Err() }

// Warn records a warning, unless one with the same message came before.
func (j *Job) Warn(at Place, format string, args ...any) {
	if len(j.Warnings) > maxWarnings {
		return
	}
	message := printable(fmt.Sprintf(format, args...))
	if j.warned[message] {
		return
	}
	j.warned[message] = true
	if len(j.Warnings) == maxWarnings {
		message = fmt.Sprintf("there are more than %d warnings; the rest are left out", maxWarnings)
	}
	at.File, at.Path = printable(at.File), printable(at.Path)
	j.Warnings = append(j.Warnings, Warning{at, message})
}

// CheckTriangles returns an ErrLimit if n triangles are too many.
func (j *Job) CheckTriangles(at Place, n int64) error {
	if n > int64(j.Limits.Triangles) {
		return at.Limit("Triangles", n, int64(j.Limits.Triangles), "at least %d triangles, and the limit is %d: simplify or split the model", n, j.Limits.Triangles)
	}
	return nil
}

// MaxVertices is the limit on vertices, which follows from that on triangles.
func (j *Job) MaxVertices() int { return 3 * j.Limits.Triangles }

// CheckVertices returns an ErrLimit if n vertices are too many.
func (j *Job) CheckVertices(at Place, n int64) error {
	if n > int64(j.MaxVertices()) {
		return at.Limit("vertices", n, int64(j.MaxVertices()), "at least %d vertices, and the limit is %d: simplify or split the model", n, j.MaxVertices())
	}
	return nil
}

// CheckInstances returns an ErrLimit if n instances are too many.
func (j *Job) CheckInstances(at Place, n int64) error {
	if limit := int64(j.Limits.Instances); n > limit {
		return at.Limit("Instances", n, limit, "at least %d instances, and the limit is %d: merge or split the model", n, limit)
	}
	return nil
}

// CheckPanorama returns an ErrLimit if an environment map is too large. It may be as high as a
// texture, and twice as wide.
func (j *Job) CheckPanorama(at Place, width, height int) error {
	const format = "the picture is %dx%d, and the limit is %dx%d: scale it down"
	most := int64(j.Limits.TextureSize)
	switch {
	case int64(width) > 2*most:
		return at.Limit("environment width", int64(width), 2*most, format, width, height, 2*most, most)
	case int64(height) > most:
		return at.Limit("environment height", int64(height), most, format, width, height, 2*most, most)
	}
	return nil
}

// Clone returns a copy of j that shares no warnings with it.
func (j *Job) Clone() *Job {
	clone := *j
	clone.Warnings, clone.warned = slices.Clone(j.Warnings), maps.Clone(j.warned)
	return &clone
}
