package main

import (
	"fmt"
	"math"

	"github.com/vkrt/vkrt/cmd/rtdemo/internal/viewer"
	"github.com/vkrt/vkrt/render"
)

// lightingAdvice returns the one thing to say about how a path traced picture is lit, or nothing.
func lightingAdvice(picture *render.Image) string {
	// These are exposed radiances, of which the first is nearly black on the screen and the second nearly white.
	const black, white = 0.01, 2
	gain := math.Exp2(float64(picture.Exposure))
	var covered, reached, visible, blown float64
	for _, p := range picture.Color {
		if p[3] == 0 {
			continue
		}
		brightness := gain * float64(p[0]+p[1]+p[2]) / float64(3*p[3])
		covered++
		if brightness > 0 {
			reached++
		}
		if brightness > black {
			visible++
		}
		if brightness > white {
			blown++
		}
	}
	isBlack := visible < 0.02*covered
	switch {
	case covered == 0:
		return "warning: the picture is empty, because the camera sees nothing of the scene; try --camera auto"
	case isBlack && reached < 0.1*covered:
		return "warning: the picture is nearly all black, because almost no light reaches what the camera sees, as in a closed room " +
			"with no lamp; --mode shadows shows it without light, and --env studio lights it from outside"
	case isBlack:
		return "warning: the picture is nearly all black, because its light is faint; " + exposureRemedy(picture)
	case blown > 0.9*visible && visible > 0.1*covered:
		return "warning: the picture is nearly all white, because its light is strong, as lights in candela or lux are; " + exposureRemedy(picture)
	case picture.StudioAdded:
		return viewer.StudioNote
	}
	return ""
}

func exposureRemedy(picture *render.Image) string {
	stops, _ := picture.MeteredExposure() // some pixel has light, or the advice would be another
	return fmt.Sprintf("try --exposure %.1f, or --exposure auto", stops)
}
