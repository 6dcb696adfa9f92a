package scene

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/scene/internal/archive"
	"github.com/vkrt/vkrt/scene/internal/source"
)

// Errors of loading. Each message starts with the file, and the line or JSON path where there is
// one. A file that is missing gives [fs.ErrNotExist].
var (
	// ErrMalformed means that a file breaks the rules of its format, or is cut short.
	ErrMalformed = source.ErrMalformed
	// ErrUnsupported means a format, a version or a required extension that is not read.
	ErrUnsupported = source.ErrUnsupported
	// ErrNoTriangles means that a model is empty, or has only points and lines.
	ErrNoTriangles = source.ErrNoTriangles
	// ErrLimit means that a model is past one of the [Limits]. The error is a [LimitError], and
	// ErrLimit is the same value as vk.ErrLimit.
	ErrLimit = source.ErrLimit
	// ErrForbidden means that a file is not a regular one, is on the network, or is outside the
	// folder to which loading is confined.
	ErrForbidden = source.ErrForbidden
	// ErrNoVariant means that the model has no material variant named [Options.Variant].
	ErrNoVariant = source.ErrNoVariant
)

// LimitError is an [ErrLimit] with the limit's name, the value and the limit as fields. The name is
// that of the field of [Limits] where there is one.
type LimitError = errs.LimitError

// Options controls loading. The zero value suits a model that you trust.
type Options struct {
	// Confine is a folder that holds the model. If it is set, nothing outside it is read, whether
	// through "..", an absolute path or a symbolic link. It is for [Load] alone.
	Confine string

	Limits Limits

	// Recenter moves a model that is far from the origin, as survey and Earth-centred data are, to
	// where float32 can hold its detail. Its coordinates are read as float64, and [Scene.Origin] is
	// subtracted from them. Other models stay where they are. Without it, a distant model gets a warning.
	Recenter bool

	// Variant picks one of [Scene.Variants] by name (KHR_materials_variants). Empty means the default
	// materials. A name that the model lacks is an [ErrNoVariant].
	Variant string
}

// Limits bounds what a model may ask for. A field that is zero has its default.
type Limits struct {
	// Triangles counts each mesh once, however many instances it has. A mesh may have three times
	// as many vertices. The default, which is also the most, is 500 million.
	Triangles int
	// Instances defaults to 16,777,215, which every Vulkan ray tracing device can hold.
	Instances int
	// Depth is how deeply nodes may nest. The default is 10,000.
	Depth int
	// TextureSize is the longest side of a texture, in pixels. The default is 16,384.
	TextureSize int
	// Texels is the number of pixels in all textures together. The default is 2³².
	Texels int64
	// ExpandedBytes is what a gzip, zip or 3MF file may expand to. Files in an archive that the model
	// does not use are not counted. The default is 512 MiB plus 64 times the size of the file.
	ExpandedBytes int64
}

// Load reads the model at path, with the buffers, materials and textures that it refers to. The
// format is found from the content, and failing that from the extension. The model may be gzipped, or
// be the one model in a zip archive, which then also holds the files that it refers to.
//
// The scene is valid and has at least one triangle. A material or texture that is missing is left
// out, and listed in [Scene.Warnings]. An OBJ, PLY, STL, OFF or Draco file gives one instance of one
// mesh, whose triangles are in the order of the file's faces.
func Load(ctx context.Context, path string, opts Options) (*Scene, error) {
	if opts.Confine == "" {
		return load(ctx, source.Anywhere(), filepath.ToSlash(path), opts)
	}
	folder, name, err := source.Confined(opts.Confine, path)
	if err != nil {
		return nil, err
	}
	defer folder.Close()
	return load(ctx, folder, name, opts)
}

// LoadFS is [Load] for a model in fsys. It reads nothing but fsys; note that [os.DirFS] follows
// symbolic links out of its folder, and that [os.Root.FS] does not.
func LoadFS(ctx context.Context, fsys fs.FS, name string, opts Options) (*Scene, error) {
	if opts.Confine != "" {
		return nil, fmt.Errorf("%s: %w: Options.Confine is for Load; give LoadFS an fs.Sub or the FS of an os.Root", name, fs.ErrInvalid)
	}
	folder, err := inFS(fsys, name)
	if err != nil {
		return nil, err
	}
	return load(ctx, folder, name, opts)
}

func inFS(fsys fs.FS, name string) (*source.Folder, error) {
	if fsys == nil {
		return nil, fmt.Errorf("%s: %w: the file system is nil", name, fs.ErrInvalid)
	}
	if !fs.ValidPath(name) {
		return nil, fmt.Errorf(`%s: %w: a name in an fs.FS has no leading slash, and no "." or ".." in its path`, name, fs.ErrInvalid)
	}
	return source.InFS(fsys), nil
}

func begin(ctx context.Context, folder *source.Folder, name string, l Limits) (*source.Job, *source.File, error) {
	at := source.Place{File: name}
	switch {
	case ctx == nil:
		return nil, nil, at.Errorf(fs.ErrInvalid, "the context is nil")
	case min(l.Triangles, l.Instances, l.Depth, l.TextureSize) < 0 || min(l.Texels, l.ExpandedBytes) < 0:
		return nil, nil, at.Errorf(fs.ErrInvalid, "the limits are %+v, and none may be negative", l)
	case name == "":
		return nil, nil, fmt.Errorf("the file name is empty: %w", fs.ErrNotExist)
	case ctx.Err() != nil:
		return nil, nil, at.Wrap(ctx.Err())
	}
	f, err := folder.Open(name)
	if err != nil {
		return nil, nil, at.Wrap(err)
	}
	return source.NewJob(ctx, source.Limits(l)), f, nil
}

func load(ctx context.Context, folder *source.Folder, name string, opts Options) (*Scene, error) {
	job, f, err := begin(ctx, folder, name, opts.Limits)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	job.Recenter, job.Variant = opts.Recenter, opts.Variant
	budget := archive.NewBudget(job, f)
	model, read, err := unpack(job, budget, f)
	if err != nil {
		return nil, err
	}
	s, err := readRecentered(job, model, read)
	if err := cmp.Or(budget.Err(), err); err != nil {
		return nil, err
	}
	if len(s.Variants) == 0 && opts.Variant != "" {
		return nil, f.Place().Errorf(ErrNoVariant, "there is no variant %s: the model has no material variants", source.Quote(opts.Variant))
	}
	for _, w := range job.Warnings {
		s.Warnings = append(s.Warnings, Warning{File: w.File, Line: w.Line, Path: w.Path, Message: w.Message})
	}
	if s.TriangleCount() == 0 {
		var reasons strings.Builder
		for _, w := range s.Warnings[:min(len(s.Warnings), 3)] {
			reasons.WriteString("; " + w.Message)
		}
		return nil, f.Place().Errorf(ErrNoTriangles, "the file has no triangles%s", reasons.String())
	}
	return s, nil
}
