package scene

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"path/filepath"

	"github.com/vkrt/vkrt/internal/format/exr"
	"github.com/vkrt/vkrt/scene/internal/hdr"
	"github.com/vkrt/vkrt/scene/internal/source"
)

// LoadEnvironment reads an equirectangular Radiance .hdr or OpenEXR file of up to 32,768 by 16,384 pixels.
func LoadEnvironment(ctx context.Context, path string) (*Environment, error) {
	return loadEnvironment(ctx, source.Anywhere(), filepath.ToSlash(path))
}

// LoadEnvironmentFS is [LoadEnvironment] for a file in fsys.
func LoadEnvironmentFS(ctx context.Context, fsys fs.FS, name string) (*Environment, error) {
	folder, err := inFS(fsys, name)
	if err != nil {
		return nil, err
	}
	return loadEnvironment(ctx, folder, name)
}

func loadEnvironment(ctx context.Context, folder *source.Folder, name string) (*Environment, error) {
	job, f, err := begin(ctx, folder, name, Limits{})
	if err != nil {
		return nil, err
	}
	defer f.Close()
	head, err := f.Head(sniffSize)
	switch {
	case err != nil:
		return nil, err
	case hdr.Sniff(head):
		p, err := hdr.Read(job, f)
		return (*Environment)(p), err
	case exr.Sniff(head):
		return readEXR(ctx, job, f)
	}
	return nil, f.Place().Errorf(ErrUnsupported, "it is neither a Radiance picture nor OpenEXR: convert it to .hdr or .exr")
}

func readEXR(ctx context.Context, job *source.Job, f *source.File) (*Environment, error) {
	at := f.Place()
	data, err := f.Bytes()
	if err != nil {
		return nil, err
	}
	file, err := exr.Open(data)
	if err != nil {
		return nil, exrError(ctx, at, err)
	}
	e := &Environment{}
	e.Width, e.Height = file.DisplaySize()
	dataWidth, dataHeight := file.DataSize()
	if err := cmp.Or(job.CheckPanorama(at, e.Width, e.Height), job.CheckPanorama(at, dataWidth, dataHeight)); err != nil {
		return nil, err
	}
	if e.Pixels, err = file.Panorama(ctx); err != nil {
		return nil, exrError(ctx, at, err)
	}
	return e, nil
}

func exrError(ctx context.Context, at source.Place, err error) error {
	switch {
	case ctx.Err() != nil:
		return at.Wrap(ctx.Err())
	case errors.Is(err, exr.ErrUnsupported):
		return at.Errorf(ErrUnsupported, "%v", err)
	}
	return at.Malformed("%v", err)
}
