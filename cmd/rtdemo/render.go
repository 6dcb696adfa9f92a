package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/vkrt/vkrt/internal/format/imagefile"
	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/render"
	"github.com/vkrt/vkrt/vk"
)

func init() { register[renderCommand]("render", "Render a scene to an image file, with no window.") }

type renderCommand struct {
	Output string `short:"o" required:"" placeholder:"FILE" help:"The image to write: .png, .jpg, or the linear .pfm or .exr."`

	pictureFlags
	deviceFlags

	Time        time.Duration `group:"Path mode" placeholder:"DURATION" help:"Stop after this long, such as 30s. With no --spp, take as many samples as fit."`
	FirstSample int           `group:"Path mode" placeholder:"N" help:"Start at this sample, so that the images of several jobs can be averaged."`
	Transparent bool          `group:"Path mode" help:"Leave out the background; for .png and .exr."`
	Albedo      string        `group:"Path mode" placeholder:"FILE" help:"Also write the base colours."`
	Normal      string        `group:"Path mode" placeholder:"FILE" help:"Also write the normals, in world space."`
	Depth       string        `group:"Path mode" placeholder:"FILE" help:"Also write the depths."`
	Instance    string        `group:"Path mode" placeholder:"FILE" help:"Also write the instance IDs."`
}

// outputFile is a file that the command was asked for.
type outputFile struct {
	flag, path string
	output     render.Output
}

// files lists the colour image first.
func (c *renderCommand) files() []outputFile {
	return slices.DeleteFunc([]outputFile{
		{"--output", c.Output, render.Color}, {"--albedo", c.Albedo, render.Albedo}, {"--normal", c.Normal, render.Normal},
		{"--depth", c.Depth, render.Depth}, {"--instance", c.Instance, render.InstanceID},
	}, func(f outputFile) bool { return f.path == "" && f.output != render.Color })
}

func (c *renderCommand) Validate() error {
	return cmp.Or(
		c.pictureFlags.Validate(),
		checkFlag("--time", render.Options{TimeLimit: c.Time}),
		checkFlag("--first-sample", render.Options{FirstSample: c.FirstSample}),
	)
}

func (c *renderCommand) checkFiles() error {
	flagOf := map[string]string{}
	for _, f := range c.files() {
		err := render.CheckOutput(f.path)
		if errors.Is(err, imagefile.ErrUnsupported) {
			return usagef("%s: %w", f.flag, err)
		} else if err != nil {
			return err
		}
		path, err := filepath.Abs(f.path)
		if err != nil {
			return err
		}
		if other, taken := flagOf[path]; taken {
			return usagef("%s and %s both name %s", other, f.flag, f.path)
		}
		flagOf[path] = f.flag
	}
	return nil
}

func (c *renderCommand) Run(ctx context.Context, out *streams) error {
	if err := c.checkFiles(); err != nil {
		return err
	}
	sub, err := c.load(ctx, out)
	if err != nil {
		return err
	}
	if sub.mode == modeShadows {
		if err := c.checkShadowsMode(); err != nil {
			return err
		}
	}
	picture, stopped := c.trace(ctx, out, sub)
	if picture == nil {
		return stopped
	}
	for _, f := range c.files() {
		if err := picture.SaveOutput(f.output, f.path); err != nil {
			return err
		}
	}
	if sub.mode == modePath && stopped == nil {
		if advice := lightingAdvice(picture); advice != "" {
			out.notef("%s", advice)
		}
	}
	samples := samplesText(picture.Samples)
	if picture.SampleCounts != nil {
		samples = "up to " + samples
	}
	out.notef("wrote %s: %dx%d, %s per pixel", c.Output, picture.Width, picture.Height, samples)
	return stopped
}

func samplesText(n int) string {
	if n == 1 {
		return "1 sample"
	}
	return fmt.Sprintf("%d samples", n)
}

// renderJob makes the picture. It returns an error beside it if it was interrupted.
type renderJob func(context.Context, *vk.Device) (*render.Image, error)

func (c *renderCommand) libraryJob(ctx context.Context, sub *subject, progress func(render.Progress)) (renderJob, error) {
	opts, err := c.renderOptions(ctx, sub, sub.mode)
	opts.TimeLimit, opts.FirstSample, opts.Transparent, opts.Guides = c.Time, c.FirstSample, c.Transparent, len(c.files()) > 1
	opts.Progress = progress
	// Linear values and counted samples may be measured or averaged, so they stay unbiased unless a flag says otherwise.
	if sub.mode == modePath && !imagefile.IsLinear(c.Output) && c.SPP == 0 && c.Time == 0 && c.FirstSample == 0 {
		c.applyClean(&opts)
	} else {
		c.applyNoise(&opts)
	}
	return func(ctx context.Context, dev *vk.Device) (*render.Image, error) {
		return render.Render(ctx, dev, sub.scene, opts)
	}, err
}

// trace opens the device only once the flags have been found to make sense for the subject.
func (c *renderCommand) trace(ctx context.Context, out *streams, sub *subject) (picture *render.Image, stopped error) {
	progress := func(render.Progress) {}
	if out.isTerminal {
		bar := newRenderBar(out.stderr)
		defer bar.close()
		progress = bar.show
	}
	var job renderJob
	var err error
	needs := deviceFor(c.Backend)
	if sub.drawsClassic() {
		needs = deviceFor(raycast.Pipeline)
		job, err = c.classicJob(sub, progress)
	} else {
		job, err = c.libraryJob(ctx, sub, progress)
	}
	if err != nil {
		return nil, err
	}
	err = c.with(out, needs, func(dev *vk.Device) error {
		if picture, stopped = job(ctx, dev); picture == nil {
			return stopped
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return picture, stopped
}
