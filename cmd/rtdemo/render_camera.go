package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/vkrt/vkrt/cmd/rtdemo/internal/sequence"
	"github.com/vkrt/vkrt/render"
	"github.com/vkrt/vkrt/scene"
)

// cameraFlags pick a camera, and change any part of it.
type cameraFlags struct {
	Eye    *vector  `placeholder:"X,Y,Z" help:"Where the camera is, in the file's coordinates."`
	Target *vector  `placeholder:"X,Y,Z" help:"The point that it looks at."`
	Up     *vector  `placeholder:"X,Y,Z" help:"The direction that is up in the picture. If it is an axis, the ground and the light follow it."`
	FOV    *float32 `name:"fov" placeholder:"DEGREES" help:"The vertical field of view."`
	Camera string   `placeholder:"INDEX|NAME|auto" help:"One of the file's cameras, or auto to frame the scene. Default: the first, if there is one."`
}

func (f *cameraFlags) checkCamera() error {
	if f.FOV != nil && !(*f.FOV > 0 && *f.FOV < 180) {
		return fmt.Errorf("--fov is %v; it must be above 0 and below 180 degrees", *f.FOV)
	}
	if f.Up != nil && *f.Up == (vector{}) {
		return errors.New("--up is 0,0,0, which is no direction")
	}
	if f.Eye == nil || f.Target == nil {
		return nil
	}
	_, err := f.camera(scene.Camera{}, origin(*f.Target))
	return err
}

// camera returns base with --eye, --target, --up and --fov applied.
func (f *cameraFlags) camera(base scene.Camera, o origin) (scene.Camera, error) {
	c := base
	if f.Eye != nil {
		c.Eye = o.toScene(*f.Eye)
	}
	if f.Target != nil {
		c.Target = o.toScene(*f.Target)
	}
	if f.Eye != nil || f.Target != nil { // the roll and the clipping planes belong to the old view
		c.Up, c.Near, c.Far = [3]float32{}, 0, 0
	}
	if f.Up != nil {
		c.Up = f.Up.float32()
	}
	if f.FOV != nil {
		c.FOV, c.OrthoHeight = *f.FOV, 0
	}
	if err := (render.Options{Camera: &c}).Validate(); err != nil {
		return c, usagef("--eye, --target and --up: %w", err)
	}
	return c, nil
}

// upAxis returns --up if it lies along an axis, and else zero. Any other direction only rolls the camera.
func (f *cameraFlags) upAxis() [3]float32 {
	up := f.Up.float32()
	if up[0] == 0 && up[1] == 0 || up[1] == 0 && up[2] == 0 || up[2] == 0 && up[0] == 0 {
		return up
	}
	return [3]float32{}
}

// framesScene reports whether the camera is fitted to the scene, and is not one of its own.
func (f *cameraFlags) framesScene(s *scene.Scene) bool {
	return f.Camera == "auto" || f.Camera == "" && len(s.Cameras) == 0
}

// cameraFor returns the camera that all the flags ask for in a scene.
func (f *cameraFlags) cameraFor(s *scene.Scene, aspect float32) (scene.Camera, error) {
	view := *s
	switch {
	case f.framesScene(s):
		like := scene.Camera{Up: f.Up.float32()}
		if f.FOV != nil {
			like.FOV = *f.FOV
		}
		return f.camera(render.Frame(s, aspect, like), s.Origin)
	case f.Camera != "":
		index, err := findCamera(s.Cameras, f.Camera)
		if err != nil {
			return scene.Camera{}, err
		}
		view.Cameras = s.Cameras[index:]
	}
	return f.camera(render.DefaultCamera(&view, aspect), s.Origin)
}

// cameraInPose is cameraFor for one of the scene's own cameras, in a pose that may be nil. It reads no vertex.
func (f *cameraFlags) cameraInPose(s *scene.Scene, bounds scene.Box, pose *scene.Pose, aspect float32) (scene.Camera, error) {
	boxed := sequence.Boxed(s, bounds)
	if pose != nil && pose.Cameras != nil {
		boxed.Cameras = pose.Cameras
	}
	return f.cameraFor(boxed, aspect)
}

func findCamera(cameras []scene.Camera, wanted string) (int, error) {
	choices := []string{"auto"}
	for i, c := range cameras {
		if wanted == c.Name || wanted == fmt.Sprint(i) {
			return i, nil
		}
		choices = append(choices, choice(i, c.Name))
	}
	return 0, usagef("--camera: the scene has no camera %q; the choices are %s", wanted, strings.Join(choices, ", "))
}
