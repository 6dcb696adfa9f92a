package main

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/vkrt/vkrt/internal/format/imagefile"
)

func greyFile(t *testing.T, name string, side int, value float32) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	img := &imagefile.Float{Width: side, Height: side, Channels: 1, Pix: slices.Repeat([]float32{value}, side*side)}
	if err := imagefile.SaveFloat(path, img); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestDiff(t *testing.T) {
	grey, near, dark := greyFile(t, "a.png", 8, 0.5), greyFile(t, "b.exr", 8, 0.51), greyFile(t, "c.pfm", 8, 0.3)
	rtdemo(t, "diff", grey, grey, "--threshold", "0").succeeds().prints("score 0, 0 pixels")
	rtdemo(t, "diff", grey, near).succeeds().prints("64 pixels")
	rtdemo(t, "diff", grey, near, "--threshold", "0").fails(exitFailure, "differ in 64 pixels")
	rtdemo(t, "diff", grey, dark, "--threshold", "0.5").succeeds()

	output := filepath.Join(t.TempDir(), "difference.png")
	rtdemo(t, "diff", grey, dark, "-o", output).fails(exitFailure, "past the threshold")
	difference, err := imagefile.Load(output)
	if err != nil {
		t.Fatal(err)
	}
	if p := difference.Pixel(0); p[0] < 0.9 || p[1] > 0.1 {
		t.Errorf("the difference is marked %v, not red", p)
	}
}

func TestDiffRefuses(t *testing.T) {
	a, b := greyFile(t, "a.png", 8, 0.5), greyFile(t, "b.png", 4, 0.5)
	rtdemo(t, "diff", a, b).fails(exitFailure, "8x8 and 4x4")
	rtdemo(t, "diff", a, "missing.png").fails(exitFailure, "missing.png")
	rtdemo(t, "diff", scratchFile(t, "text.png", "text"), a).fails(exitFailure, "text.png", "not PNG")
	rtdemo(t, "diff", a, a, "-o", a+".gif").fails(exitFailure, "end the name in")
	for _, threshold := range []string{"-1", "1.5", "nan", "much"} {
		rtdemo(t, "diff", a, a, "--threshold", threshold).fails(exitUsage, "--threshold")
	}
	alias := filepath.Join(t.TempDir(), "alias.png")
	if err := os.Link(b, alias); err != nil {
		t.Fatal(err)
	}
	rtdemo(t, "diff", a, b, "-o", alias).fails(exitUsage, "would replace the input")
}
