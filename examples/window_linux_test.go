//go:build cgo

package examples

import (
	"bytes"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/xtest"
)

func TestWindowAnimates(t *testing.T) {
	display, cmd := xtest.For(t), prepare(t, "window")
	var output bytes.Buffer
	cmd.Env, cmd.Stderr = append(cmd.Env, "DISPLAY="+display.Name), &output
	must.Succeed(t, cmd.Start())

	// The triangle's red corner stays in the middle, while a point near its side is by turns on it and sky.
	for _, wantSky := range []bool{false, true, false} {
		xtest.Eventually(t, "the triangle turns", func() bool {
			screen := display.Screen(t, 800, 600)
			side := screen.NRGBAAt(780, 540)
			return screen.NRGBAAt(640, 200).R > 200 && (side == screen.NRGBAAt(0, 0)) == wantSky
		})
	}
	must.Succeed(t, cmd.Process.Kill())
	if err := cmd.Wait(); cmd.ProcessState.Exited() || bytes.Contains(output.Bytes(), []byte("ERROR")) {
		t.Errorf("%v\n%s", err, &output)
	}
}
