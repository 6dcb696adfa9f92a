//go:build cgo

package viewer

import (
	"context"
	"errors"
	"time"

	"github.com/vkrt/vkrt/cmd/rtdemo/internal/shadows"
	"github.com/vkrt/vkrt/scene"
)

const (
	// settleTime is how long the view must be still before it is traced at full resolution.
	settleTime = 150 * time.Millisecond
	// sliceTime is how long tracing may keep events waiting, besides the submission under way.
	sliceTime = 30 * time.Millisecond
	idle      = time.Hour
)

// progress is how far the picture has come.
type progress struct {
	// moved says that the view has changed since the last frame, and exposed that the window has lost its contents.
	moved, exposed  bool
	wantsScreenshot bool

	width, height int
	frames        int
	// shownSamples is the number of samples on the screen, or 0 if that has a reduced image.
	shownSamples int
	frameTime    time.Duration
	// displayTime is how long it took to make the last frame from its samples.
	displayTime time.Duration
	title       string

	lastMove, lastStep, lastFrame, lastTitle time.Time
}

// draw does the next piece of work. If there is none, it returns how long to wait for events.
func (v *viewer) draw(ctx context.Context) (pause time.Duration, err error) {
	width, height := v.win.Size()
	if width == 0 {
		return idle, nil
	}
	if width != v.width || height != v.height {
		v.width, v.height, v.moved = width, height, true
	}
	tracer, still := v.stage.tracer, time.Since(v.lastMove)
	switch {
	case v.wantsScreenshot:
		v.wantsScreenshot = false
		return 0, v.screenshot(ctx)
	case v.moved:
		return 0, v.drawMoving(ctx)
	case still < settleTime:
		return settleTime - still, nil
	}
	if err := errors.Join(tracer.Resize(width, height), v.stage.catchUp(ctx, tracer)); err != nil {
		return 0, err
	}
	if lacking := v.stage.subject.Samples(v.stage.mode) - tracer.Samples(); lacking > 0 {
		slice, cancel := context.WithTimeout(ctx, sliceTime)
		defer cancel()
		if err := tracer.Accumulate(slice, lacking); err != nil && !errors.Is(err, context.DeadlineExceeded) {
			return 0, err
		}
	} else if !v.exposed && v.Frames == 0 && v.shownSamples == tracer.Samples() {
		return idle, nil
	} else {
		v.exposed = true
	}
	// Until its first pass is whole, the full image is worse than the reduced one that is on the screen.
	// After it, tracing gets at least three quarters of the time, however long the denoiser takes.
	samples := tracer.Samples()
	isDue := v.shownSamples == 0 || time.Since(v.lastFrame) >= 3*v.displayTime
	if samples > 0 && (samples != v.shownSamples && isDue || v.exposed) {
		v.shownSamples = samples
		return 0, v.show(ctx, tracer)
	}
	return 0, nil
}

func (v *viewer) camera() (scene.Camera, error) {
	if v.orbit != nil {
		return v.orbit.camera(), nil
	}
	return v.stage.subject.Home(v.aspect(), v.stage.pose)
}

func (v *viewer) aspect() float32 { return float32(max(v.width, 1)) / float32(max(v.height, 1)) }

// aim gives the stage the present view, and one of its tracers a size and the pose.
func (v *viewer) aim(ctx context.Context, tracer Tracer, width, height int) error {
	if err := v.stage.seek(v.playhead.seconds); err != nil {
		return err
	}
	camera, err := v.camera()
	if err != nil {
		return err
	}
	v.moved = false
	return errors.Join(tracer.Resize(width, height), v.stage.tracer.SetCamera(camera), v.stage.preview.SetCamera(camera), v.stage.catchUp(ctx, tracer))
}

func (v *viewer) drawMoving(ctx context.Context) error {
	start := time.Now()
	if start.Sub(v.lastMove) > settleTime {
		v.lastFrame = start
	}
	preview := v.stage.preview
	width, height := v.stage.resolution.size(v.width, v.height)
	if err := v.aim(ctx, preview, width, height); err != nil {
		return err
	}
	if preview.Samples() == 0 {
		if err := preview.Accumulate(ctx, 1); err != nil {
			return err
		}
		v.stage.resolution.observe(time.Since(start))
	}
	err := v.show(ctx, preview)
	v.lastMove, v.shownSamples = time.Now(), 0
	return err
}

func (v *viewer) show(ctx context.Context, tracer Tracer) error {
	start := time.Now()
	image, err := tracer.Display(ctx)
	if err != nil {
		return err
	}
	v.displayTime = time.Since(start)
	err = v.win.Show(ctx, image)
	if took := time.Since(v.lastFrame); !v.exposed {
		v.frameTime = (v.frameTime + took) / 2
	}
	v.frames, v.lastFrame, v.exposed = v.frames+1, time.Now(), false
	return err
}

// screenshot saves whole passes at full resolution, so that a render can give the same pixels.
func (v *viewer) screenshot(ctx context.Context) error {
	tracer := v.stage.tracer
	if err := v.aim(ctx, tracer, v.width, v.height); err != nil {
		return err
	}
	wanted := min(max(tracer.Samples()+1, shadows.DefaultSamples), v.stage.subject.Samples(v.stage.mode))
	if err := tracer.Accumulate(ctx, max(wanted-tracer.Samples(), 0)); err != nil {
		return err
	}
	picture, err := tracer.Image(ctx)
	if err != nil {
		return err
	}
	v.exposed = true
	file, err := saveScreenshot(picture)
	if err != nil {
		v.Notef("no screenshot: %v", err)
		return nil
	}
	view := View{Mode: v.stage.mode, Width: v.width, Height: v.height, Samples: picture.Samples, IsHome: v.orbit == nil, Seconds: v.playhead.seconds}
	view.Camera, _ = v.camera() // aim has just used it
	v.Notef("saved %s; this renders the same view:", file)
	v.Printf("%s", v.stage.subject.Command(view, "render-"+file))
	return nil
}
