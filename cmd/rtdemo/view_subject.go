package main

import (
	"cmp"
	"context"
	"path/filepath"
	"strings"

	"github.com/vkrt/vkrt/cmd/rtdemo/internal/shadows"
	"github.com/vkrt/vkrt/cmd/rtdemo/internal/viewer"
	"github.com/vkrt/vkrt/render"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

// convergedSamples is where the path tracer rests in a window.
const convergedSamples = 1024

// viewSubject is a [viewer.Subject] that takes its settings from the flags, just as render does.
//
// A model starts as render would show it, posed on the CPU. Play gives a live one, which the tracers pose,
// and whose scene holds many of its poses at once.
type viewSubject struct {
	*subject
	flags         pictureFlags
	path, preview render.Options
	classic       shadows.Options

	// home is kept for homeAspect, as framing a scene reads all its vertices.
	home       scene.Camera
	homeAspect float32
}

func newViewSubject(ctx context.Context, out *streams, flags pictureFlags) (*viewSubject, error) {
	sub, err := flags.load(ctx, out)
	if err != nil {
		return nil, err
	}
	s := &viewSubject{subject: sub, flags: flags}
	if s.path, err = flags.renderOptions(ctx, sub, modePath); err != nil {
		return nil, err
	}
	s.path.Denoise = true
	flags.applyNoise(&s.path)
	if s.preview, err = flags.renderOptions(ctx, sub, modeShadows); err != nil {
		return nil, err
	}
	if s.classic, err = flags.classicOptions(sub); err == nil && flags.Input == "shadows" {
		err = s.makeLive()
	}
	return s, err
}

func (s *viewSubject) Name() string { return strings.ToValidUTF8(filepath.Base(s.flags.Input), "?") }

func (s *viewSubject) Mode() string { return s.mode }

func (s *viewSubject) NewTracer(ctx context.Context, dev *vk.Device, mode string) (viewer.Tracer, error) {
	shown := s.scene
	if s.Clip().IsLive {
		shown = s.rest
	}
	switch {
	case mode == modePath:
		return render.New(ctx, dev, shown, s.path)
	case s.isClassic:
		r, err := shadows.New(ctx, dev, shown, s.classic)
		return &classicRenderer{Renderer: r}, err
	default:
		return render.New(ctx, dev, shown, s.preview)
	}
}

func (s *viewSubject) Samples(mode string) int {
	if mode == modeShadows {
		return cmp.Or(int(s.flags.SPP), shadows.DefaultSamples)
	}
	return cmp.Or(int(s.flags.SPP), convergedSamples)
}

func (s *viewSubject) Home(aspect float32, pose *scene.Pose) (scene.Camera, error) {
	if pose != nil && pose.Cameras != nil && !s.flags.framesScene(s.scene) {
		return s.flags.cameraInPose(s.scene, s.path.Bounds, pose, aspect)
	}
	if aspect != s.homeAspect {
		home, err := s.flags.cameraFor(s.scene, aspect)
		if err != nil {
			return home, err
		}
		s.home, s.homeAspect = home, aspect
	}
	return s.home, nil
}

// Frame leaves the built-in scenes to their own cameras, as their floors reach far past what there is to see.
func (s *viewSubject) Frame(aspect float32, like scene.Camera) *scene.Camera {
	if !s.isModel() {
		return nil
	}
	return new(render.Frame(s.scene, aspect, like))
}

func (s *viewSubject) Command(view viewer.View, file string) string {
	f := s.flags
	f.Mode, f.Size, f.SPP = view.Mode, size{view.Width, view.Height}, count(view.Samples)
	f.poseFlags = s.poseFlagsAt(view.Seconds)
	f.Denoise = view.Mode == modePath && s.path.Denoise
	// Render would frame one pose, where a live model's home frames them all.
	if c := &view.Camera; !view.IsHome || s.animation != nil && s.Clip().IsLive && f.framesScene(s.scene) {
		f.Eye, f.Target, f.FOV, f.Camera = s.inFile(c.Eye), s.inFile(c.Target), &c.FOV, ""
	}
	return shellLine(append([]string{"rtdemo", "render"}, append(f.arguments(), "-o", file)...))
}

// inFile returns a point of the scene as a flag in the file's coordinates, with no needless digits.
func (s *viewSubject) inFile(point [3]float32) *vector {
	v := new(vector)
	_ = v.UnmarshalText([]byte(origin(s.scene.Origin).format(point))) // a camera's points are finite
	return v
}
