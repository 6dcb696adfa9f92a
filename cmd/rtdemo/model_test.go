package main

import (
	"errors"
	"io"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
)

const surveyOBJ = "v 512340.125 5403210.13 310\nv 512342.001 5403210.13 310\nv 512340.125 5403212.377 311.5\nf 1 2 3\n"

func TestInfoGivesTheFilesCoordinates(t *testing.T) {
	model := scratchFile(t, "survey.obj", surveyOBJ)
	rtdemo(t, "info", model).succeeds().prints("512340.125,5403210.13,310 to 512342.001,5403212.377,311.5", "512341,5403211,311")
	var got struct {
		Bounds   struct{ Max [3]float64 }
		Warnings []string
	}
	rtdemo(t, "info", "--json", model).succeeds().json(&got)
	if got.Bounds.Max != [3]float64{512342.001, 5403212.377, 311.5} || len(got.Warnings) > 0 {
		t.Errorf("got %+v", got)
	}
}

func TestOriginConvertsBothWays(t *testing.T) {
	o, p := origin{512341, 5403211, 0}, [3]float64{512340.125, 5403212.75, -2}
	if local := o.toScene(p); local != [3]float32{-0.875, 1.75, -2} || o.toFile(local) != p {
		t.Errorf("%v becomes %v, and then %v", p, local, o.toFile(local))
	}
}

func TestUnknownVariantIsWrongUsage(t *testing.T) {
	_, err := modelFlags{Variant: "red"}.load(t.Context(), newStreams(io.Discard, io.Discard), scratchFile(t, "survey.obj", surveyOBJ))
	must.Fail(t, err, scene.ErrNoVariant, "--variant", `"red"`)
	if !errors.As(err, new(usageError)) {
		t.Errorf("%v is not a usage error", err)
	}
}
