package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/vkrt/vkrt/cmd/rtdemo/internal/builtin"
	"github.com/vkrt/vkrt/cmd/rtdemo/internal/sequence"
	"github.com/vkrt/vkrt/cmd/rtdemo/internal/shadows"
	"github.com/vkrt/vkrt/internal/digest"
	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/render"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

// shot is what each frame of a sequence shows. It is the same whichever of the frames a job renders.
type shot struct {
	sequence.Timing
	sub *subject
	// scene is what the poses apply to, and poseAt is nil if nothing moves.
	scene  *scene.Scene
	poseAt func(seconds float64) (*scene.Pose, error)
	// cameraIn gives the camera of a pose, which may be nil, before any turn.
	cameraIn  func(*scene.Pose) (scene.Camera, error)
	turntable sequence.Turntable
	// opts have the first frame's pose and camera.
	opts render.Options
	// setup is the digest of all that the frames have in common, once it has been needed.
	setup string
}

func (c *renderCommand) planShot(ctx context.Context, out *streams) (*shot, error) {
	sub, err := c.loadToRender(ctx, out)
	if err != nil {
		return nil, err
	}
	s := &shot{sub: sub, scene: sub.scene}
	request := sequence.Request{Frames: int(c.Frames), Rate: *cmp.Or(c.FPS, new(0.0)), Start: c.seconds(), IsTurntable: c.Turntable}
	if !c.Turntable || c.Animation != "" {
		if request.End, err = c.animate(out, s); err != nil {
			return nil, err
		}
	}
	if s.Timing, err = request.Timing(); err != nil {
		return nil, usagef("%w; lower --fps or --frames", err)
	}
	if s.opts, err = c.libraryOptions(ctx, sub, nil); err != nil {
		return nil, err
	}
	if err := c.aim(s); err != nil {
		return nil, err
	}
	pose, camera, err := s.frame(0)
	s.opts.Pose, s.opts.Camera = pose, &camera
	return s, err
}

// animate gives a shot its poses, and returns the moment at which they end.
func (c *renderCommand) animate(out *streams, s *shot) (end float64, err error) {
	rest := s.sub.rest
	s.scene = rest
	switch {
	case c.Input == "shadows":
		s.poseAt = func(seconds float64) (*scene.Pose, error) { return shadowsPose(rest, seconds), nil }
		return math.Inf(1), nil
	case len(rest.Animations) == 0:
		return 0, usagef("%s has no animation to make frames of; --turntable goes round it", c.Input)
	case s.sub.animation == nil:
		if s.sub.posedScene, err = (&poseFlags{At: new(0.0)}).pose(out, rest, c.Input); err != nil {
			return 0, err
		}
	}
	s.poseAt = func(seconds float64) (*scene.Pose, error) { return rest.Pose(s.sub.animation, seconds) }
	return s.sub.animation.End, nil
}

func shadowsPose(s *scene.Scene, seconds float64) *scene.Pose {
	pose := &scene.Pose{}
	for i, transform := range builtin.ShadowsPose(seconds) {
		pose.Placements = append(pose.Placements, scene.Placement{Index: i, Instance: s.Instances[i]})
		pose.Placements[i].Instance.Transform = transform
	}
	return pose
}

// aim fits the camera and the ground to all the frames. Only a camera of the file's follows the animation.
func (c *renderCommand) aim(s *shot) (err error) {
	swept := s.scene
	if s.poseAt != nil {
		if swept, err = sequence.Sweep(s.scene, s.Frames, s.pose); err != nil {
			return err
		}
	}
	s.opts.Bounds = swept.Bounds()
	s.turntable = sequence.Turntable{Center: s.opts.Bounds.Center(), Up: cmp.Or(c.Up.float32(), [3]float32{0, 1, 0})}
	if c.Target != nil {
		s.turntable.Center = origin(swept.Origin).toScene(*c.Target)
	}
	if !c.framesScene(swept) {
		s.cameraIn = func(pose *scene.Pose) (scene.Camera, error) {
			return c.cameraInPose(s.scene, s.opts.Bounds, pose, c.aspect())
		}
		return nil
	}
	if c.Turntable {
		swept = s.turntable.Sweep(swept)
	}
	camera, err := c.cameraFor(swept, c.aspect())
	s.cameraIn = func(*scene.Pose) (scene.Camera, error) { return camera, nil }
	return err
}

// pose returns nil if nothing moves.
func (s *shot) pose(frame int) (*scene.Pose, error) {
	if s.poseAt == nil {
		return nil, nil
	}
	pose, err := s.poseAt(s.Seconds(frame))
	if err != nil {
		return nil, fmt.Errorf("frame %d, at %.6g s: %w", frame, s.Seconds(frame), err)
	}
	return pose, nil
}

func (s *shot) frame(frame int) (*scene.Pose, scene.Camera, error) {
	pose, err := s.pose(frame)
	if err != nil {
		return nil, scene.Camera{}, err
	}
	camera, err := s.cameraIn(pose)
	if err == nil && s.IsTurntable {
		camera = s.turntable.Turned(camera, s.Turn(frame))
	}
	return pose, camera, err
}

// identity sums up all that decides a frame's pixels.
func (s *shot) identity(frame int) (string, error) {
	if s.setup == "" {
		opts := s.opts
		opts.Backend, opts.CheckpointInterval = raycast.Auto, 0
		s.setup = digest.Of([]any{s.scene.Instances, s.scene.Spheres, s.scene.Lights, opts, s.sub.drawsClassic()}).Exact
	}
	pose, camera, err := s.frame(frame)
	if pose != nil { // the setup has the meshes and the materials
		pose = &scene.Pose{Placements: slices.Clone(pose.Placements), Deformations: slices.Clone(pose.Deformations), Lights: pose.Lights}
		for i, p := range pose.Placements {
			pose.Placements[i].Instance = scene.Instance{Transform: p.Instance.Transform}
		}
		for i := range pose.Deformations {
			pose.Deformations[i].Rig = nil
		}
	}
	return s.setup + digest.Of([]any{pose, camera}).Exact, err
}

// frameRenderer keeps a scene on the device between frames.
type frameRenderer interface {
	SetPose(ctx context.Context, pose *scene.Pose) error
	SetCamera(camera scene.Camera) error
	Render(ctx context.Context) (*render.Image, error)
	Close()
}

// renderFrames passes each of some frames to keep. It passes none that was interrupted.
func (c *renderCommand) renderFrames(ctx context.Context, out *streams, s *shot, frames []int, keep func(int, *render.Image) error) error {
	if len(frames) == 0 {
		return nil
	}
	return c.with(out, c.deviceFor(s.sub), func(dev *vk.Device) error {
		var progress func(render.Progress)
		r, err := c.newFrameRenderer(ctx, dev, s, func(p render.Progress) { progress(p) })
		if err != nil {
			return err
		}
		defer r.Close()
		for _, frame := range frames {
			var done func()
			progress, done = c.watch(out)
			picture, err := s.render(ctx, r, frame)
			done()
			if err != nil {
				return fmt.Errorf("frame %d: %w", frame, err)
			}
			if frame == frames[0] && s.sub.mode == modePath {
				adviseOnLighting(out, picture)
			}
			if err := keep(frame, picture); err != nil {
				return err
			}
		}
		return nil
	})
}

func (s *shot) render(ctx context.Context, r frameRenderer, frame int) (*render.Image, error) {
	pose, camera, err := s.frame(frame)
	if err == nil && pose != nil {
		err = r.SetPose(ctx, pose)
	}
	if err := cmp.Or(err, r.SetCamera(camera)); err != nil {
		return nil, err
	}
	return r.Render(ctx)
}

func (c *renderCommand) newFrameRenderer(ctx context.Context, dev *vk.Device, s *shot, progress func(render.Progress)) (frameRenderer, error) {
	if !s.sub.drawsClassic() {
		opts := s.opts
		opts.Progress = progress
		return render.New(ctx, dev, s.scene, opts)
	}
	opts, err := c.classicOptions(s.sub)
	if err != nil {
		return nil, err
	}
	r, err := shadows.New(ctx, dev, s.scene, opts)
	return classicRenderer{r, c, progress}, err
}
