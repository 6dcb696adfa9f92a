package main

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/vkrt/vkrt/internal/format/imagefile"
	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/render"
	"github.com/vkrt/vkrt/vk"
)

func init() { register[renderCommand]("render", "Render a scene to an image file, with no window.") }

type renderCommand struct {
	Output string `short:"o" required:"" placeholder:"FILE" help:"The image to write: .png, .jpg, or the linear .pfm or .exr. A sequence takes a pattern, or .apng."`

	pictureFlags
	deviceFlags
	sequenceFlags `group:"Sequences"`
	longFlags     `group:"Long renders"`

	Time        time.Duration `group:"Path mode" placeholder:"DURATION" help:"Stop after this long, such as 30s. With no --spp, take as many samples as fit."`
	FirstSample int           `group:"Path mode" placeholder:"N" help:"Start at this sample, so that the images of several jobs can be averaged."`
	Transparent bool          `group:"Path mode" help:"Leave out the background; for .png and .exr."`
	guideFlags  `group:"Path mode"`
}

// files lists the colour image first.
func (c *renderCommand) files() []outputFile { return c.filesWith(c.Output) }

func (c *renderCommand) Validate() error {
	return cmp.Or(
		c.pictureFlags.Validate(),
		c.checkSequence(),
		c.checkLong(),
		checkFlag("--time", render.Options{TimeLimit: c.Time}),
		checkFlag("--first-sample", render.Options{FirstSample: c.FirstSample}),
	)
}

func (c *renderCommand) Run(ctx context.Context, out *streams) error {
	c.expandNames()
	if c.isSequence() {
		return c.renderSequence(ctx, out)
	}
	if err := cmp.Or(checkFiles(c.files()), c.checkCheckpoint(c.files())); err != nil {
		return err
	}
	sub, err := c.loadToRender(ctx, out)
	if err != nil {
		return err
	}
	c.notePattern(out, sub)
	if c.Shard.isSet() {
		return c.renderPart(ctx, out, sub)
	}
	picture, stopped := c.trace(ctx, out, sub)
	// A scheduler that finds the output takes the job for done, and the checkpoint has the work so far.
	if picture == nil || stopped != nil && c.Checkpoint != "" {
		return c.noteCheckpoint(out, stopped)
	}
	if err := saveFiles(picture, c.files()); err != nil {
		return err
	}
	if sub.mode == modePath && stopped == nil {
		adviseOnLighting(out, picture)
	}
	noteWritten(out, c.Output, picture)
	return cmp.Or(stopped, c.removeCheckpoint())
}

// loadToRender also checks the flags that depend on the subject.
func (c *renderCommand) loadToRender(ctx context.Context, out *streams) (*subject, error) {
	sub, err := c.load(ctx, out)
	if err == nil && sub.mode == modeShadows {
		err = c.checkShadowsMode(sub)
	}
	return sub, err
}

func (c *renderCommand) deviceFor(sub *subject) vk.Options {
	if sub.drawsClassic() {
		return deviceFor(raycast.Pipeline)
	}
	return deviceFor(c.Backend)
}

func samplesText(n int) string {
	if n == 1 {
		return "1 sample"
	}
	return fmt.Sprintf("%d samples", n)
}

// renderJob makes the picture. It returns an error beside it if it was interrupted.
type renderJob func(context.Context, *vk.Device) (*render.Image, error)

// libraryOptions returns the options that all the flags ask for.
func (c *renderCommand) libraryOptions(ctx context.Context, sub *subject, progress func(render.Progress)) (render.Options, error) {
	opts, err := c.renderOptions(ctx, sub, sub.mode)
	opts.TimeLimit, opts.FirstSample, opts.Transparent, opts.Guides = c.Time, c.FirstSample, c.Transparent, len(c.files()) > 1
	opts.Progress = progress
	c.applyCheckpoint(&opts)
	if sub.mode == modePath && !imagefile.IsLinear(c.Output) && !c.countsSamples() {
		c.applyClean(&opts)
	} else {
		c.applyNoise(&opts)
	}
	return opts, err
}

// countsSamples reports whether a flag says which samples to take. Such an image, like one of linear values, may be
// measured or averaged, so it stays unbiased unless another flag says otherwise.
func (c *renderCommand) countsSamples() bool { return c.SPP != 0 || c.Time != 0 || c.FirstSample != 0 }

func (c *renderCommand) libraryJob(ctx context.Context, sub *subject, progress func(render.Progress)) (renderJob, error) {
	opts, err := c.libraryOptions(ctx, sub, progress)
	return func(ctx context.Context, dev *vk.Device) (*render.Image, error) {
		return render.Render(ctx, dev, sub.scene, opts)
	}, err
}

// trace opens the device only once the flags have been found to make sense for the subject.
func (c *renderCommand) trace(ctx context.Context, out *streams, sub *subject) (picture *render.Image, stopped error) {
	progress, done := c.watch(out)
	defer done()
	var job renderJob
	var err error
	if sub.drawsClassic() {
		job, err = c.classicJob(sub, progress)
	} else {
		job, err = c.libraryJob(ctx, sub, progress)
	}
	if err != nil {
		return nil, err
	}
	err = c.with(out, c.deviceFor(sub), func(dev *vk.Device) error {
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
