package main

import (
	"cmp"
	"errors"
	"slices"

	"github.com/vkrt/vkrt/internal/format/atomicfile"
	"github.com/vkrt/vkrt/internal/format/imagefile"
	"github.com/vkrt/vkrt/render"
)

// guideFlags ask for the outputs besides the colour. The render and merge commands share them.
type guideFlags struct {
	Albedo   string `placeholder:"FILE" help:"Also write the base colours."`
	Normal   string `placeholder:"FILE" help:"Also write the normals, in world space."`
	Depth    string `placeholder:"FILE" help:"Also write the depths."`
	Instance string `placeholder:"FILE" help:"Also write the instance IDs."`
}

// outputFile is a file that a command was asked for.
type outputFile struct {
	flag, path string
	output     render.Output
}

// filesWith lists the colour image, and then the others.
func (f *guideFlags) filesWith(color string) []outputFile {
	return slices.DeleteFunc([]outputFile{
		{"--output", color, render.Color}, {"--albedo", f.Albedo, render.Albedo}, {"--normal", f.Normal, render.Normal},
		{"--depth", f.Depth, render.Depth}, {"--instance", f.Instance, render.InstanceID},
	}, func(f outputFile) bool { return f.path == "" && f.output != render.Color })
}

// checkFiles finds out before the work whether its files can be written. It clears up after a run that was killed.
func checkFiles(files []outputFile) error {
	for i, f := range files {
		err := render.CheckOutput(f.path)
		if errors.Is(err, imagefile.ErrUnsupported) {
			return usagef("%s: %w", f.flag, err)
		} else if err != nil {
			return err
		}
		if err := checkNotAmong(files[:i], f.flag, f.path); err != nil {
			return err
		}
		atomicfile.Sweep(f.path)
	}
	return nil
}

// checkNotAmong refuses a path, which is given as what, that is also one of the files to write.
func checkNotAmong(files []outputFile, what, path string) error {
	for _, f := range files {
		if atomicfile.Same(f.path, path) {
			return usagef("%s and %s both name %s", f.flag, what, path)
		}
	}
	return nil
}

// saveFiles writes the colour image last, so that once it exists the others do.
func saveFiles(picture *render.Image, files []outputFile) error {
	var failure error
	for _, f := range slices.Backward(files) {
		// The image is worth saving even if a guide could not be.
		failure = cmp.Or(failure, picture.SaveOutput(f.output, f.path))
	}
	return failure
}

func adviseOnLighting(out *streams, picture *render.Image) {
	if advice := lightingAdvice(picture); advice != "" {
		out.notef("%s", advice)
	}
}

func noteWritten(out *streams, path string, picture *render.Image) {
	samples := samplesText(picture.Samples)
	if picture.SampleCounts != nil {
		samples = "up to " + samples
	}
	out.notef("wrote %s: %dx%d, %s per pixel", path, picture.Width, picture.Height, samples)
}
