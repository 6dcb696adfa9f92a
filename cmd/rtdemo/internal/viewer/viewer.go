//go:build cgo

package viewer

import (
	"cmp"
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/go-gl/glfw/v3.3/glfw"

	"github.com/vkrt/vkrt/window"
)

type viewer struct {
	Config
	win *window.Window
	controls

	stage *stage
	// loading is the stage that is being made in the background, if there is one.
	loading *loading
	// shadersChanged is set by the goroutine that watches ShaderDir.
	shadersChanged atomic.Bool

	// orbit is nil while the view is the subject's home.
	orbit *orbit
	progress
	playback
}

// Run shows a window until it is closed or ctx ends. It must run on the main goroutine.
func Run(ctx context.Context, config Config) error {
	win, err := window.Open(window.Options{
		Title: "rtdemo", Width: config.Width, Height: config.Height, NoVSync: config.NoVSync, Device: config.Device,
	})
	if err != nil {
		return err
	}
	v := &viewer{Config: config, win: win}
	v.playhead = playhead{isPlaying: config.Animate, loops: true}
	err = v.run(ctx)
	win.Close()
	return cmp.Or(err, win.Device().Err())
}

func (v *viewer) run(ctx context.Context) error {
	defer context.AfterFunc(ctx, glfw.PostEmptyEvent)()
	defer v.stopLoading()
	if v.ShaderDir != "" {
		stop, err := v.watchShaders()
		if err != nil {
			return fmt.Errorf("--shaders: %w", err)
		}
		defer stop()
	}
	first, err := newStage(ctx, v.win.Device(), v.Subject, v.Subject.Mode())
	if err != nil {
		return err
	}
	v.enter(first)
	v.listen(ctx)
	v.Notef("%s", Keys)

	for v.win.Poll() && ctx.Err() == nil && (v.Frames == 0 || v.frames < v.Frames) {
		if err := v.step(ctx); err != nil && ctx.Err() == nil {
			return err
		}
	}
	return nil
}

// step takes in what has happened, and then draws or else waits for more.
func (v *viewer) step(ctx context.Context) error {
	v.takeLoaded()
	if v.shadersChanged.Swap(false) {
		if err := v.reloadShaders(ctx); err != nil {
			return err
		}
	}
	const longestStep = 0.1 // seconds; after idling or a stall, nothing jumps
	seconds := min(time.Since(v.lastStep).Seconds(), longestStep)
	v.lastStep = time.Now()
	v.fly(seconds)
	v.play(ctx, seconds)

	pause, err := v.draw(ctx)
	v.updateTitle(pause > 0)
	if err == nil && pause > 0 {
		glfw.WaitEventsTimeout(pause.Seconds())
		v.lastStep = time.Now()
	}
	return err
}

func (v *viewer) updateTitle(isIdle bool) {
	if !isIdle && time.Since(v.lastTitle) < time.Second/4 {
		return
	}
	title := fmt.Sprintf("rtdemo: %s | %s%s | %s | %.1f ms | %d spp", v.stage.subject.Name(), v.stage.mode, v.timeText(),
		v.win.Device().Info().Name, v.frameTime.Seconds()*1000, v.stage.tracer.Samples())
	if v.loading != nil {
		title += " | loading"
	}
	// Setting a title makes an event, which would keep an idle viewer awake.
	if title != v.title {
		v.title, v.lastTitle = title, time.Now()
		v.win.GLFW().SetTitle(title)
	}
}
