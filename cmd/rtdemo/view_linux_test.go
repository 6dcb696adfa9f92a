//go:build cgo

package main

import (
	"bytes"
	"fmt"
	"image"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/vkrt/vkrt/imagetest"
	"github.com/vkrt/vkrt/internal/format/imagefile"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/xtest"
)

// transcript is a process's output so far.
type transcript struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (t *transcript) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.Write(p)
}

func (t *transcript) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.String()
}

// visit is a running viewer, with validation on, in a folder and on a display of its own.
type visit struct {
	*testing.T
	display        *xtest.Display
	process        *exec.Cmd
	window         string
	stdout, stderr transcript
	width, height  int
	shots          int
}

func startViewer(t *testing.T, args ...string) *visit {
	t.Helper()
	v := &visit{T: t, display: xtest.For(t), width: 160, height: 90}
	v.process = rtdemoCommand(t, []string{"DISPLAY=" + v.display.Name}, append([]string{"view", "--validate", "--size", "160x90"}, args...)...)
	v.process.Dir, v.process.Stdout, v.process.Stderr = t.TempDir(), &v.stdout, &v.stderr
	must.Succeed(t, v.process.Start())
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(v.stderr.String())
		}
	})
	v.waitFor("Esc")
	v.window = v.do("search", "--name", "rtdemo")
	v.do("windowfocus", v.window, "mousemove", "80", "45")
	return v
}

func (v *visit) do(args ...string) string { v.Helper(); return v.display.Do(v, args...) }

func (v *visit) waitFor(message string) {
	v.Helper()
	xtest.Eventually(v, "the viewer says "+message, func() bool { return strings.Contains(v.stderr.String(), message) })
}

func (v *visit) waitForTitle(pattern string) {
	v.Helper()
	xtest.Eventually(v, "the title is "+pattern, func() bool { return regexp.MustCompile(pattern).MatchString(v.do("getwindowname", v.window)) })
}

// quit checks that there was no validation error and no leak, either of which fails the command.
func (v *visit) quit() {
	v.Helper()
	v.do("key", "Escape")
	must.Succeed(v, v.process.Wait())
}

func (v *visit) drag(button string, across, down int) {
	v.Helper()
	v.do("mousemove", "80", "45", "mousedown", button, "mousemove", strconv.Itoa(80+across), strconv.Itoa(45+down), "mouseup", button)
}

func (v *visit) load(name string) image.Image {
	v.Helper()
	return must.Get(imagefile.Load(filepath.Join(v.process.Dir, name)))(v).NRGBA()
}

// screenshot returns the picture, and the command that was printed for it.
func (v *visit) screenshot() (image.Image, string) {
	v.Helper()
	v.shots++
	v.do("key", "p")
	xtest.Eventually(v, "a command is printed", func() bool { return strings.Count(v.stdout.String(), "\n") == v.shots })
	return v.load(fmt.Sprintf("rtdemo-%03d.png", v.shots)), strings.Split(v.stdout.String(), "\n")[v.shots-1]
}

func (v *visit) compare(a, b image.Image, opts imagetest.Options) imagetest.Result {
	v.Helper()
	return must.Get(imagetest.Compare(a, b, opts))(v)
}

// checkedScreenshot checks that the printed command gives the very same pixels, when a shell runs it.
func (v *visit) checkedScreenshot() image.Image {
	v.Helper()
	shot, command := v.screenshot()
	cmd := rtdemoCommand(v.T, nil)
	shell := exec.Command("sh", "-c", `rtdemo() { "$0" "$@"; }; `+command, cmd.Path)
	shell.Env, shell.Dir = cmd.Env, v.process.Dir
	finish(v.T, shell).succeeds()
	if result := v.compare(v.load(fmt.Sprintf("render-rtdemo-%03d.png", v.shots)), shot, imagetest.Options{Exact: true}); !result.Passed {
		v.Errorf("%s\ndiffers from the screenshot: %v", command, result)
	}
	return shot
}

func (v *visit) waitForScreen(want image.Image) {
	v.Helper()
	xtest.Eventually(v, "the window shows the screenshot", func() bool {
		return v.compare(v.display.Screen(v, v.width, v.height), want, imagetest.Options{Threshold: 0.01}).Passed
	})
}

func TestViewControls(t *testing.T) {
	v := startViewer(t)
	v.waitForTitle(`^rtdemo: shadows \| shadows \| .+ \| [0-9.]+ ms \| 5 spp$`)
	home := v.checkedScreenshot()
	v.waitForScreen(home)
	for name, act := range map[string]func(){
		"orbit": func() { v.drag("1", 20, 5) },
		"pan":   func() { v.drag("3", 20, 5) },
		"zoom":  func() { v.do("click", "--repeat", "3", "--delay", "1", "4") },
		"fly":   func() { v.do("keydown", "d", "sleep", "0.5", "keyup", "d") },
	} {
		act()
		moved := v.checkedScreenshot()
		if v.compare(moved, home, imagetest.Options{}).Passed {
			t.Errorf("%s did not change the picture", name)
		}
		v.do("key", "f")
		v.waitForScreen(home)
	}
	v.do("key", "v", "key", "space", "sleep", "0.7", "key", "space")
	if v.compare(v.checkedScreenshot(), home, imagetest.Options{}).Passed {
		t.Error("the animation did not change the picture")
	}
	if !v.compare(v.load("rtdemo-001.png"), home, imagetest.Options{Exact: true}).Passed {
		t.Error("the first screenshot was overwritten")
	}
	v.quit()
}

func TestViewModelInBothModes(t *testing.T) {
	model := scratchFile(t, "it's a $(model).obj", tetrahedronOBJ)
	v := startViewer(t, model, "--spp", "6", "--seed", "3", "--exposure", "-0.5", "--tonemap", "aces")
	v.drag("1", -25, 5)
	v.waitForTitle(`\| path \| .* 6 spp$`)
	v.do("click", "5", "key", "f")
	path := v.checkedScreenshot()
	v.do("key", "Tab")
	v.waitForTitle(`\| shadows \| .* 6 spp$`)
	shadows := v.checkedScreenshot()
	v.waitForScreen(shadows)
	if v.compare(path, shadows, imagetest.Options{}).Passed {
		t.Error("both modes give the same picture")
	}
	v.quit()
}

func TestViewSurvivesResizes(t *testing.T) {
	v := startViewer(t, "--animate")
	for i := range 50 {
		v.width, v.height = 100+i*37%200, 60+i*53%150
		v.do("windowsize", v.window, strconv.Itoa(v.width), strconv.Itoa(v.height), "sleep", "0.02")
	}
	v.do("key", "space")
	v.waitForScreen(v.checkedScreenshot())
	v.quit()
}

func TestViewReloadsShaders(t *testing.T) {
	devicetest.NeedProgram(t, "glslangValidator")
	dir := filepath.Join(t.TempDir(), "my shaders")
	v := startViewer(t, "triangle", "--shaders", dir)
	v.waitFor("loaded the shaders")
	sky := filepath.Join(dir, "shadows", "sky.rmiss")
	source := string(must.Get(os.ReadFile(sky))(t))
	save := func(old, edited string) {
		must.Succeed(t, os.WriteFile(sky+"~", []byte(strings.Replace(source, old, edited, 1)), 0o600))
		must.Succeed(t, os.Rename(sky+"~", sky))
	}
	waitForSky := func(r, g, b uint8) {
		xtest.Eventually(t, "the sky changes", func() bool {
			return [3]uint8(v.display.Screen(t, 1, 1).Pix) == [3]uint8{r, g, b}
		})
	}

	save("surface.colour = ", "surface.colour = vec3(1, 0, 1); //")
	waitForSky(255, 0, 255)

	save("surface.colour = ", "surface.colour = oops")
	before, _, _ := strings.Cut(source, "surface.colour = ")
	v.waitFor(fmt.Sprintf("%s:%d: ", sky, 1+strings.Count(before, "\n")))
	save("void main() {", "layout(binding = 9) uniform Extra { float extra; };\nvoid main() { surface.direct.x = extra;")
	v.waitFor("Extra")
	shot, _ := v.screenshot()
	r, g, b, _ := shot.At(0, 0).RGBA()
	must.Equal(t, [3]uint32{r, g, b}, [3]uint32{0xffff, 0, 0xffff})

	save("surface.colour = ", "surface.colour = vec3(0, 1, 0); //")
	waitForSky(0, 255, 0)
	v.quit()
}

func TestViewFrames(t *testing.T) {
	env := []string{"DISPLAY=" + xtest.For(t).Name}
	finish(t, rtdemoCommand(t, env, "view", "--frames", "20", "--size", "64x64", "--validate", "--no-vsync")).succeeds()
	finish(t, rtdemoCommand(t, append(env, noDriver(t)...), "view")).fails(exitFailure, "driver")
	finish(t, rtdemoCommand(t, env, "view", "--shaders", filepath.Dir(scratchFile(t, "notes.txt", "")))).fails(exitFailure, "empty folder")
}

func TestViewWithNoDisplay(t *testing.T) {
	for _, display := range []string{"", "no-such-display"} {
		finish(t, rtdemoCommand(t, []string{"DISPLAY=" + display, "WAYLAND_DISPLAY="})).fails(exitFailure, "no display", "rtdemo render")
	}
}
