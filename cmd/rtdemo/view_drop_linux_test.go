//go:build cgo

package main

import (
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/vkrt/vkrt/imagetest"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
)

func TestViewOpensDroppedFiles(t *testing.T) {
	devicetest.NeedProgram(t, "cc")
	dropper := filepath.Join(t.TempDir(), "drop")
	finish(t, exec.Command("cc", "-o", dropper, "testdata/drop.c", "-lX11")).succeeds()

	v := startViewer(t, "--spp", "5", "--mode", "shadows", "--eye", "0,9,-9")
	drop := func(paths ...string) {
		list := ""
		for _, path := range paths {
			list += "file://" + path + "\r\n"
		}
		cmd := exec.CommandContext(t.Context(), dropper, v.window, list)
		cmd.Env = v.process.Env
		finish(t, cmd).succeeds()
	}
	before, _ := v.screenshot()
	broken := scratchFile(t, "broken.obj", "v 0 0 0\nf 1 2 3\n")
	drop(broken)
	v.waitFor("broken.obj:2")
	v.waitFor("shadows stays up")
	after, _ := v.screenshot()
	must.Equal(t, v.compare(after, before, imagetest.Options{Exact: true}).Passed, true)

	drop(broken, scratchFile(t, "whole.obj", tetrahedronOBJ))
	v.waitForTitle(`whole.obj .* 5 spp$`)
	v.waitForScreen(v.checkedScreenshot())
	v.quit()
}
