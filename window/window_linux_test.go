//go:build cgo

package window

import (
	"context"
	"fmt"
	"image"
	"image/color"
	"log/slog"
	"math"
	"os"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/go-gl/glfw/v3.3/glfw"

	"github.com/vkrt/vkrt/internal/device/vkcall"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/xtest"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// GLFW stays connected to its first display, so the tests share one. On X11 it does not mind which thread
// calls it, as long as one does at a time.
var (
	display      *xtest.Display
	startDisplay = sync.OnceValue(func() (err error) { display, err = xtest.Start(); return err })
)

func TestMain(m *testing.M) {
	m.Run()
	if display != nil {
		glfw.Terminate()
		display.Close()
	}
}

const width, height = 64, 48

func open(t *testing.T, opts Options) *Window {
	t.Helper()
	devicetest.Need(t)
	devicetest.NeedProgram(t, "Xvfb", "xdotool")
	must.Succeed(t, startDisplay())
	t.Setenv("DISPLAY", display.Name)
	opts.Width, opts.Height = width, height
	opts.Device.Validate, opts.Device.Logger = true, slog.New(slog.NewTextHandler(t.Output(), nil))
	w := must.Get(Open(opts))(t)
	t.Cleanup(func() {
		w.Close()
		must.Succeed(t, w.Device().Err())
	})
	return w
}

func filled(t *testing.T, w *Window, config vk.ImageConfig, rgba [4]float32) *vk.Image {
	t.Helper()
	m := must.Get(vk.NewImageOf(w.Device(), config))(t)
	must.Succeed(t, m.Clear(t.Context(), rgba))
	return m
}

func isNear(a, b color.NRGBA) bool {
	off := func(x, y uint8) bool { return max(x, y)-min(x, y) > 1 }
	return !off(a.R, b.R) && !off(a.G, b.G) && !off(a.B, b.B)
}

// wantPixels shows an image until the screen has the given colours.
func wantPixels(t *testing.T, w *Window, m *vk.Image, want map[image.Point]color.NRGBA) {
	t.Helper()
	xtest.Eventually(t, fmt.Sprintf("%v shows as %v", m.Config(), want), func() bool {
		w.Poll()
		must.Succeed(t, w.Show(t.Context(), m))
		screen := display.Screen(t, 400, 300)
		for at, colour := range want {
			if !isNear(screen.NRGBAAt(at.X, at.Y), colour) {
				return false
			}
		}
		return true
	})
}

func TestEveryFormatShowsInTheRightColours(t *testing.T) {
	encode := func(v float64) uint8 { return uint8(math.Round(255 * (1.055*math.Pow(v, 1/2.4) - 0.055))) }
	r, g, b := encode(0.2), encode(0.6), encode(0.05)
	for _, isSRGB := range []bool{false, true} {
		t.Run(fmt.Sprint("sRGB surface ", isSRGB), func(t *testing.T) {
			all := surfaceFormats
			t.Cleanup(func() { surfaceFormats = all })
			surfaceFormats = slices.DeleteFunc(slices.Clone(all), func(f surfaceFormat) bool { return f.isSRGB != isSRGB })
			w := open(t, Options{Device: vk.Options{Portable: isSRGB}})
			black := filled(t, w, vk.ImageConfig{Width: 4, Height: 3}, [4]float32{})
			for format, want := range map[vk.Format]color.NRGBA{
				vk.RGBA8: {R: 51, G: 153, B: 13}, vk.R8: {R: 51, G: 51, B: 51}, vk.SRGBA8: {R: r, G: g, B: b},
				vk.RGBA16F: {R: r, G: g, B: b}, vk.RGBA32F: {R: r, G: g, B: b}, vk.RG32F: {R: r, G: g}, vk.R32F: {R: r, G: r, B: r},
				vk.R32U: {R: 255, G: 255, B: 255},
			} {
				for kind, depth := range map[vk.ImageKind]int{vk.Flat: 1, vk.Layered: 2, vk.Volume: 2, vk.Cube: 6} {
					rgba := [4]float32{0.2, 0.6, 0.05, 0.5}
					if format == vk.R32U {
						rgba[0] = 1
					}
					m := filled(t, w, vk.ImageConfig{Width: 8, Height: 8, Depth: depth, Format: format, Kind: kind}, rgba)
					wantPixels(t, w, black, map[image.Point]color.NRGBA{{32, 24}: {}})
					wantPixels(t, w, m, map[image.Point]color.NRGBA{{32, 24}: want})
					m.Close()
				}
			}
		})
	}
}

var red, green, blue = color.NRGBA{R: 255, A: 255}, color.NRGBA{G: 255, A: 255}, color.NRGBA{B: 255, A: 255}

func TestImageIsUprightAndKeepsItsShape(t *testing.T) {
	w := open(t, Options{NoVSync: true})
	picture := image.NewNRGBA(image.Rect(0, 0, 16, 16))
	for y := range 16 {
		for x := range 16 {
			picture.SetNRGBA(x, y, [2][2]color.NRGBA{{red, green}, {blue, blue}}[y/8][x/8])
		}
	}
	wantPixels(t, w, filled(t, w, vk.ImageConfig{Width: 4, Height: 3}, [4]float32{1, 0, 0, 1}), map[image.Point]color.NRGBA{{0, 0}: red, {63, 47}: red})
	w.SetVSync(true)
	wantPixels(t, w, must.Get(vk.NewImageFrom(w.Device(), picture, vk.RGBA8))(t), map[image.Point]color.NRGBA{
		{7, 0}: {}, {8, 0}: red, {55, 0}: green, {56, 0}: {}, {8, 47}: blue,
	})
}

func TestFit(t *testing.T) {
	for _, c := range []struct{ image, window, want [2]int }{
		{[2]int{100, 100}, [2]int{300, 200}, [2]int{200, 200}},
		{[2]int{400, 100}, [2]int{200, 200}, [2]int{200, 50}},
		{[2]int{213, 120}, [2]int{1280, 720}, [2]int{1280, 720}}, // a sixth, rounded
		{[2]int{1, 1}, [2]int{1280, 720}, [2]int{720, 720}},
		{[2]int{9000, 1}, [2]int{10, 10}, [2]int{10, 1}},
	} {
		at := fit(c.image[0], c.image[1], c.window[0], c.window[1])
		must.Equal(t, [2]int{int(at[1].X - at[0].X), int(at[1].Y - at[0].Y)}, c.want)
	}
}

func TestResizesLeakNothing(t *testing.T) {
	w := open(t, Options{Title: "resized"})
	id := display.Do(t, "search", "--name", "resized")
	var first vk.Stats
	for i := range 51 {
		across, down := 100+i%10*29, 60+i%10*23
		display.Do(t, "windowsize", id, strconv.Itoa(across), strconv.Itoa(down))
		m := filled(t, w, vk.ImageConfig{Width: across, Height: down, Format: vk.RGBA32F}, [4]float32{float32(i % 2), float32(1 - i%2), 0, 1})
		must.Succeed(t, w.Show(t.Context(), m)) // before the event is seen, so the swapchain is out of date
		wantPixels(t, w, m, map[image.Point]color.NRGBA{{across - 1, down - 1}: [2]color.NRGBA{green, red}[i%2]})
		m.Close()
		must.Succeed(t, w.Device().Do(t.Context(), func(vk.Commands) error { return nil }))
		if i == 0 {
			first = w.Device().Stats()
		}
	}
	must.Equal(t, w.Device().Stats().Objects, first.Objects)
}

func TestMinimisedWindowShowsNothing(t *testing.T) {
	w := open(t, Options{})
	m := filled(t, w, vk.ImageConfig{Width: 4, Height: 3}, [4]float32{0, 0, 1, 1})
	must.Succeed(t, w.Show(t.Context(), m))

	restored, before := framebufferSize, w.Device().Stats().Submissions
	framebufferSize = func(*glfw.Window) (int, int) { return width, 0 }
	across, down := w.Size()
	isWanted, err := w.Poll(), w.Show(t.Context(), m)
	framebufferSize = restored
	must.Succeed(t, err)
	must.Equal(t, []any{across, down, isWanted, w.Device().Stats().Submissions}, []any{0, 0, true, before})
	wantPixels(t, w, m, map[image.Point]color.NRGBA{{0, 0}: blue})
}

// A submission can fail once its image is acquired. The image then serves the next frame, or is let go.
func TestImageOfAFailedFrameIsNotLost(t *testing.T) {
	w := open(t, Options{})
	m := filled(t, w, vk.ImageConfig{Width: 4, Height: 3}, [4]float32{0, 1, 0, 1})
	for i := range 8 {
		w.SetVSync(i < 5)
		must.Succeed(t, w.Show(t.Context(), m))
		must.Succeed(t, w.presenter.frames[w.presenter.frame].Wait(t.Context()))
		must.Succeed(t, w.presenter.acquire(t.Context()))
	}
	wantPixels(t, w, m, map[image.Point]color.NRGBA{{0, 0}: green})
}

// Nothing seems to finish here, so Submit succeeds only while a place is free.
func TestShowTakesNoPlaceInFlight(t *testing.T) {
	w := open(t, Options{NoVSync: true})
	m := filled(t, w, vk.ImageConfig{Width: 4, Height: 3}, [4]float32{})
	must.Succeed(t, w.presenter.rebuild(raw.Extent2D{Width: width, Height: height}))
	defer vkcall.Inject(func(command string) int32 {
		return int32(map[string]raw.Result{"vkGetFenceStatus": raw.NotReady, "vkWaitForFences": raw.Timeout}[command])
	})()
	submit := func(patience time.Duration) error {
		ctx, cancel := context.WithTimeout(t.Context(), patience)
		defer cancel()
		if _, err := w.Device().Submit(ctx, func(vk.Commands) error { return nil }); err != nil {
			return err
		}
		return w.Show(ctx, m)
	}
	must.Succeed(t, submit(time.Minute))
	must.Succeed(t, submit(time.Minute))
	must.Fail(t, submit(50*time.Millisecond), context.DeadlineExceeded)
}

func TestOtherFormatsAndViewsShow(t *testing.T) {
	w := open(t, Options{})
	for format, want := range map[raw.Format]color.NRGBA{
		raw.FormatB8G8R8A8Unorm: {R: 51, G: 153, B: 255}, raw.FormatB10G11R11UfloatPACK32: {R: 123, G: 203, B: 255},
		raw.FormatD32Sfloat: {R: 124, G: 124, B: 124},
	} {
		m := filled(t, w, vk.ImageConfig{Width: 4, Height: 3, Format: vk.FormatOf(format)}, [4]float32{0.2, 0.6, 1, 1})
		wantPixels(t, w, m, map[image.Point]color.NRGBA{{32, 24}: want})
	}
	m := filled(t, w, vk.ImageConfig{Width: 8, Height: 6, Depth: 2, Kind: vk.Layered, Levels: 2}, [4]float32{1, 0, 0, 1})
	view := must.Get(must.Get(m.Layer(1))(t).Level(1))(t)
	must.Succeed(t, view.Clear(t.Context(), [4]float32{0, 1, 0, 1}))
	wantPixels(t, w, view, map[image.Point]color.NRGBA{{0, 0}: green, {63, 47}: green})
}

func TestMistakes(t *testing.T) {
	w := open(t, Options{})
	m := filled(t, w, vk.ImageConfig{Width: 4, Height: 3}, [4]float32{})
	foreign := must.Get(vk.NewImage(devicetest.Open(t, vk.Options{}), 1, 1, vk.RGBA8))(t)
	must.Fail(t, w.Show(t.Context(), foreign), vk.ErrWrongDevice)
	must.Fail(t, w.Show(t.Context(), nil), vk.ErrInvalid)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	must.Fail(t, w.Show(cancelled, m), context.Canceled)
	must.Succeed(t, w.Show(t.Context(), m))
	m.Close()
	must.Fail(t, w.Show(t.Context(), m), vk.ErrClosed)

	must.Fail(t, must.Err(Open(Options{Width: -1})), vk.ErrInvalid, "-1x720")
	refuse := func(raw.Instance, raw.PhysicalDevice, uint32) bool { return false }
	must.Fail(t, must.Err(Open(Options{Device: vk.Options{AcceptQueue: refuse}})), vk.ErrNoDevice)

	w.Device().Close()
	must.Fail(t, w.Show(t.Context(), m), vk.ErrClosed, "device")
	w.Close()
	must.Fail(t, w.Show(t.Context(), m), vk.ErrClosed, "window")
	must.Equal(t, w.Poll(), false)

	t.Setenv("WAYLAND_DISPLAY", "")
	must.Succeed(t, os.Unsetenv("DISPLAY"))
	must.Fail(t, must.Err(Open(Options{})), ErrNoDisplay, "$DISPLAY")
}
