// Package xtest gives tests an X display of their own, to drive with xdotool and to look at.
package xtest

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"image"
	"image/color"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
)

// Display is a running Xvfb. It has no window manager, so windows open at its top left corner.
type Display struct {
	// Name is the value for $DISPLAY.
	Name   string
	folder string
	server *exec.Cmd
}

// Start starts a display on a number that is free.
func Start() (*Display, error) {
	folder, err := os.MkdirTemp("", "vkrt-xvfb-")
	if err != nil {
		return nil, err
	}
	d := &Display{folder: folder}
	d.server = exec.Command("Xvfb", "-displayfd", "1", "-screen", "0", "800x600x24", "-fbdir", folder, "-nolisten", "tcp", "-noreset", "-nocursor")
	output, err := d.server.StdoutPipe()
	if err == nil {
		err = d.server.Start()
	}
	var number string
	if err == nil {
		number, err = bufio.NewReader(output).ReadString('\n')
	}
	if err != nil {
		d.Close()
		return nil, fmt.Errorf("starting Xvfb: %w", err)
	}
	d.Name = ":" + strings.TrimSpace(number)
	return d, nil
}

// For starts a display that lasts as long as a test.
func For(tb testing.TB) *Display {
	tb.Helper()
	devicetest.Need(tb)
	devicetest.NeedProgram(tb, "Xvfb", "xdotool")
	d := must.Get(Start())(tb)
	tb.Cleanup(d.Close)
	return d
}

// Close stops the display. A failure leaves only a process or a folder behind.
func (d *Display) Close() {
	if d.server.Process != nil {
		_ = d.server.Process.Signal(os.Interrupt)
		_ = d.server.Wait()
	}
	_ = os.RemoveAll(d.folder)
}

// Try runs xdotool, and returns what it printed.
func (d *Display) Try(args ...string) (string, error) {
	cmd := exec.Command("xdotool", args...)
	cmd.Env = append(os.Environ(), "DISPLAY="+d.Name)
	output, err := cmd.CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("xdotool %q: %w: %s", args, err, output)
	}
	return strings.TrimSpace(string(output)), nil
}

// Do is Try for a command that must work.
func (d *Display) Do(tb testing.TB, args ...string) string {
	tb.Helper()
	return must.Get(d.Try(args...))(tb)
}

// Screen returns the top left corner of the screen.
func (d *Display) Screen(tb testing.TB, width, height int) *image.NRGBA {
	tb.Helper()
	// An XWD file: a header of big-endian words, 12 bytes for each palette entry, and rows of BGRX.
	file := must.Get(os.ReadFile(filepath.Join(d.folder, "Xvfb_screen0")))(tb)
	word := func(i int) int { return int(binary.BigEndian.Uint32(file[4*i:])) }
	pixels, stride := file[word(0)+12*word(19):], word(12)
	picture := image.NewNRGBA(image.Rect(0, 0, width, height))
	for y := range height {
		for x := range width {
			p := pixels[y*stride+4*x:]
			picture.SetNRGBA(x, y, color.NRGBA{p[2], p[1], p[0], 255})
		}
	}
	return picture
}

// Eventually waits until holds returns true, and fails the test if that takes a minute.
func Eventually(tb testing.TB, what string, holds func() bool) {
	tb.Helper()
	for start := time.Now(); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Since(start) > time.Minute {
			tb.Fatalf("gave up waiting until %s", what)
		}
	}
}
