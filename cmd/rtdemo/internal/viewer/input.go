//go:build cgo

package viewer

import (
	"context"
	"math"

	"github.com/go-gl/glfw/v3.3/glfw"
)

// controls is the state of the mouse.
type controls struct {
	isOrbiting, isPanning bool
	x, y                  float64
}

func (v *viewer) listen(ctx context.Context) {
	native := v.win.GLFW()
	native.SetInputMode(glfw.StickyKeysMode, glfw.True) // a tap between two frames still counts
	native.SetRefreshCallback(func(*glfw.Window) { v.exposed = true })
	native.SetDropCallback(func(_ *glfw.Window, paths []string) { v.open(ctx, paths) })
	native.SetScrollCallback(func(_ *glfw.Window, _, notches float64) { v.steer().zoom(notches) })
	native.SetCursorPosCallback(func(_ *glfw.Window, x, y float64) { v.drag(x, y) })
	native.SetMouseButtonCallback(func(_ *glfw.Window, button glfw.MouseButton, action glfw.Action, mods glfw.ModifierKey) {
		v.isOrbiting = action == glfw.Press && button == glfw.MouseButtonLeft && mods&glfw.ModShift == 0
		v.isPanning = action == glfw.Press && !v.isOrbiting
	})
	native.SetKeyCallback(func(_ *glfw.Window, key glfw.Key, _ int, action glfw.Action, mods glfw.ModifierKey) {
		switch {
		case action == glfw.Release:
		case key == glfw.KeyComma || key == glfw.KeyLeft: // These repeat while they are held.
			v.command((*playhead).stepBack)
		case key == glfw.KeyPeriod || key == glfw.KeyRight:
			v.command((*playhead).stepForward)
		case action == glfw.Press:
			v.press(ctx, key, mods)
		}
	})
	v.x, v.y = native.GetCursorPos()
}

// steer returns the camera, to be moved.
func (v *viewer) steer() *orbit {
	if v.orbit == nil {
		home, _ := v.camera() // had it failed, so would the first frame
		v.orbit = newOrbit(home, v.Up)
	}
	v.moved = true
	return v.orbit
}

func (v *viewer) drag(x, y float64) {
	_, height := v.win.GLFW().GetSize() // the pointer is in screen coordinates, not pixels
	across, down := (x-v.x)/float64(max(height, 1)), (y-v.y)/float64(max(height, 1))
	v.x, v.y = x, y
	if v.isOrbiting {
		v.steer().turn(-across*math.Pi, down*math.Pi)
	} else if v.isPanning {
		v.steer().pan(across, down)
	}
}

func (v *viewer) press(ctx context.Context, key glfw.Key, mods glfw.ModifierKey) {
	switch key {
	case glfw.KeyEscape:
		v.win.GLFW().SetShouldClose(true)
	case glfw.KeyF:
		framed := v.stage.subject.Frame(v.aspect(), v.steer().camera())
		v.orbit = nil
		if framed != nil {
			v.orbit = newOrbit(*framed, v.Up)
		}
	case glfw.KeyH:
		v.orbit, v.moved = nil, true
	case glfw.KeyTab:
		v.switchMode(ctx)
	case glfw.KeySpace:
		v.command((*playhead).toggle)
	case glfw.Key0:
		v.command((*playhead).rewind)
	case glfw.KeyL:
		v.toggleLoop()
	case glfw.KeyN:
		if mods&glfw.ModShift == 0 {
			v.switchAnimation(ctx, 1)
		} else {
			v.switchAnimation(ctx, -1)
		}
	case glfw.KeyP:
		v.wantsScreenshot = true
	case glfw.KeyV:
		v.NoVSync, v.exposed = !v.NoVSync, true
		v.win.SetVSync(!v.NoVSync)
	}
}

func (v *viewer) fly(seconds float64) {
	held := func(key glfw.Key) float64 {
		if v.win.GLFW().GetKey(key) == glfw.Press {
			return 1
		}
		return 0
	}
	rightward, upward, forward := held(glfw.KeyD)-held(glfw.KeyA), held(glfw.KeyE)-held(glfw.KeyQ), held(glfw.KeyW)-held(glfw.KeyS)
	step := max(seconds, 0.002) * (0.6 + 2*max(held(glfw.KeyLeftShift), held(glfw.KeyRightShift)))
	if rightward != 0 || upward != 0 || forward != 0 {
		v.steer().fly(rightward*step, upward*step, forward*step)
	}
}
