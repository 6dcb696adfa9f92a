//go:build cgo

package main

import (
	"strings"
	"testing"

	"github.com/vkrt/vkrt/imagetest"
)

// In the camera's animation the model stands still, so the ground is where render puts it, and the pixels can be compared.
func TestViewPlaysAnimations(t *testing.T) {
	v := startViewer(t, animatedModel(t), "--mode", "shadows", "--spp", "5")
	v.waitForTitle(`\| rest pose \| .* 5 spp$`)
	rest := v.checkedScreenshot()

	v.do("key", "period", "key", "Right", "key", "period", "key", "comma")
	v.waitForTitle(`animation 0 \("approach"\) at 0.08 of 1.00 s .* 5 spp$`)
	v.do("key", "l", "key", "space")
	v.waitForTitle(`at 1.00 of 1.00 s .* 5 spp$`)
	near, command := v.screenshot()
	v.waitForScreen(near)
	if !strings.Contains(command, "--animation approach --at 1 ") || v.compare(near, rest, imagetest.Options{}).Passed {
		t.Errorf("the last pose is not shown, or its command is %s", command)
	}

	v.do("key", "n") // past the broken one
	v.waitForTitle(`"vanish".* 5 spp$`)
	v.do("key", "n")
	v.waitForTitle(`animation 3 .* 5 spp$`)
	v.do("key", "l", "key", "Left", "key", "Left")
	v.waitForTitle(`at 0.96 of`)
	followed := v.checkedScreenshot()
	if v.compare(followed, rest, imagetest.Options{}).Passed {
		t.Error("the view did not follow the file's camera")
	}
	v.do("key", "0")
	v.waitForScreen(rest)

	// Once the user has moved the camera it stays, through time and from one animation to the next.
	v.drag("1", 20, 10)
	v.do("key", "Left")
	v.waitForTitle(`at 1.00 of`)
	steered := v.checkedScreenshot()
	v.do("key", "n")
	v.waitForTitle(`\| rest pose \| .* 5 spp$`)
	v.waitForScreen(steered)
	v.do("key", "shift+n")
	v.waitForTitle(`animation 3 `)
	v.quit()
}
