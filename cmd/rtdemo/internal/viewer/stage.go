//go:build cgo

package viewer

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/go-gl/glfw/v3.3/glfw"

	"github.com/vkrt/vkrt/render"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

// stage is a subject on the device, in one mode.
type stage struct {
	subject Subject
	mode    string
	// tracer draws the view at rest, and preview draws it while it moves. In the shadows mode they are the same.
	tracer, preview Tracer
	resolution      resolution
	studioAdded     bool
	// library is the last good one from the shader folder, or nil.
	library *shaders.Library
	// pose is that of a live subject at seconds, or nil, and posed has the one that each tracer was last given.
	pose    *scene.Pose
	seconds float64
	posed   map[Tracer]*scene.Pose
	// isNewScene marks a file that was dropped, to which the camera does not carry over.
	isNewScene bool
}

func newStage(ctx context.Context, dev *vk.Device, subject Subject, mode string) (*stage, error) {
	tracer, err := subject.NewTracer(ctx, dev, mode)
	if err != nil {
		return nil, err
	}
	s := &stage{subject: subject, mode: mode, tracer: tracer, preview: tracer, resolution: firstScale, posed: map[Tracer]*scene.Pose{}}
	if mode == Path {
		if s.preview, err = subject.NewTracer(ctx, dev, Shadows); err != nil {
			tracer.Close()
			return nil, err
		}
	}
	var picture *render.Image
	if err = s.try(ctx); err == nil {
		picture, err = tracer.Image(ctx)
	}
	if err != nil {
		s.close()
		return nil, err
	}
	s.studioAdded = picture.StudioAdded
	return s, nil
}

// tracers lists each of the stage's tracers once.
func (s *stage) tracers() []Tracer { return slices.Compact([]Tracer{s.tracer, s.preview}) }

func (s *stage) close() {
	for _, tracer := range s.tracers() {
		tracer.Close()
	}
}

// kernel returns the start of the names of the kernel modules that the tracer uses, such as "path.compute.".
func (s *stage) kernel() string {
	r, isRender := s.tracer.(*render.Renderer)
	if !isRender {
		return ""
	}
	return map[string]string{Path: "path", Shadows: "preview"}[s.mode] + "." + r.Backend().String() + "."
}

// shaderFolder returns the folder of a shaderDir that has the tracer's sources.
func (s *stage) shaderFolder() string {
	if _, isRender := s.tracer.(*render.Renderer); isRender {
		return Path
	}
	return Shadows
}

// try traces a few pixels, which finds the mistakes that only a launch checks.
func (s *stage) try(ctx context.Context) error {
	for _, tracer := range s.tracers() {
		if err := tracer.Resize(8, 8); err != nil {
			return err
		}
		if err := tracer.Accumulate(ctx, 1); err != nil {
			return err
		}
		if _, err := tracer.Display(ctx); err != nil {
			return err
		}
	}
	return nil
}

// seek moves a live subject to a moment. Its tracers follow in catchUp, so that one that is not drawn costs nothing.
func (s *stage) seek(seconds float64) (err error) {
	if s.subject.Clip().IsLive && (s.pose == nil || s.seconds != seconds) {
		s.seconds = seconds
		s.pose, err = s.subject.Pose(seconds)
	}
	return err
}

func (s *stage) catchUp(ctx context.Context, tracer Tracer) error {
	if s.posed[tracer] == s.pose {
		return nil
	}
	s.posed[tracer] = s.pose
	return tracer.SetPose(ctx, s.pose)
}

// enter puts a stage in the window.
func (v *viewer) enter(next *stage) {
	if v.stage == nil || v.stage.subject != next.subject {
		clip := next.subject.Clip()
		v.playhead.seconds, v.playhead.end = clip.Seconds, clip.End
	}
	if v.stage != nil {
		v.stage.close()
	}
	if next.isNewScene {
		v.orbit = nil
	}
	v.stage, v.moved = next, true
	if next.studioAdded {
		v.Notef("%s", StudioNote)
	}
	v.shadersChanged.Store(v.ShaderDir != "")
}

// loading is a stage that is being made while the present one stays up.
type loading struct {
	cancel context.CancelFunc
	done   chan struct{}
	stage  *stage
	err    error
}

// load gives up whatever was being loaded.
func (v *viewer) load(ctx context.Context, prepare func(context.Context) (*stage, error)) {
	v.stopLoading()
	ctx, cancel := context.WithCancel(ctx)
	l := &loading{cancel: cancel, done: make(chan struct{})}
	v.loading = l
	go func() {
		l.stage, l.err = prepare(ctx)
		close(l.done)
		glfw.PostEmptyEvent()
	}()
}

func (v *viewer) stopLoading() {
	if l := v.loading; l != nil {
		l.cancel()
		<-l.done
		v.loading = nil
		if l.stage != nil {
			l.stage.close()
		}
	}
}

func (v *viewer) takeLoaded() {
	l := v.loading
	if l == nil {
		return
	}
	select {
	case <-l.done:
	default:
		return
	}
	l.cancel()
	v.loading = nil
	if l.err != nil {
		v.Notef("%v\n%s stays up", l.err, v.stage.subject.Name())
		v.commands = nil
		return
	}
	v.enter(l.stage)
}

// open shows the first of some files that is a model, as its textures are often dropped with it.
func (v *viewer) open(ctx context.Context, paths []string) {
	v.load(ctx, func(ctx context.Context) (*stage, error) {
		var failures []error
		for _, path := range paths {
			subject, err := v.Load(ctx, path)
			if err != nil {
				failures = append(failures, err)
				continue
			}
			s, err := newStage(ctx, v.win.Device(), subject, subject.Mode())
			if err == nil {
				s.isNewScene = true
			}
			return s, err
		}
		return nil, cmp.Or(errors.Join(failures...), errors.New("no file was dropped"))
	})
}

func (v *viewer) switchMode(ctx context.Context) {
	if v.loading != nil {
		return
	}
	subject, mode := v.stage.subject, map[string]string{Shadows: Path, Path: Shadows}[v.stage.mode]
	v.load(ctx, func(ctx context.Context) (*stage, error) { return newStage(ctx, v.win.Device(), subject, mode) })
}

func (v *viewer) watchShaders() (stop func(), err error) {
	dir := shaderDir(v.ShaderDir)
	wrote, err := dir.prepare()
	if err != nil {
		return nil, err
	}
	if wrote {
		v.Notef("wrote the built-in shaders to %s", dir)
	}
	return dir.watch(func() {
		v.shadersChanged.Store(true)
		glfw.PostEmptyEvent()
	})
}

// reloadShaders fails only if the last good shaders cannot be put back.
func (v *viewer) reloadShaders(ctx context.Context) (err error) {
	s, dir := v.stage, shaderDir(v.ShaderDir)
	library, mistake := dir.compile(ctx, s.shaderFolder(), s.kernel())
	if mistake == nil {
		mistake = s.tracer.SetShaders(library)
	}
	if mistake == nil {
		v.moved = true
		if mistake = s.try(ctx); mistake != nil {
			err = s.tracer.SetShaders(s.library)
		}
	}
	if mistake != nil {
		v.Notef("%v\nthe last good shaders keep running", mistake)
		return err
	}
	s.library = library
	v.Notef("loaded the shaders in %s", dir.of(s.shaderFolder()))
	return nil
}
