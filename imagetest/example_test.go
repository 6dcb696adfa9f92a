package imagetest_test

import (
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"log"

	"github.com/vkrt/vkrt/imagetest"
)

func ExampleCompare() {
	floor := func(shadow image.Rectangle) image.Image {
		img := image.NewGray(image.Rect(0, 0, 256, 256))
		draw.Draw(img, img.Bounds(), image.NewUniform(color.Gray{Y: 200}), image.Point{}, draw.Src)
		draw.Draw(img, shadow, image.NewUniform(color.Gray{Y: 120}), image.Point{}, draw.Src)
		return img
	}
	shadow := image.Rect(100, 100, 108, 108)

	// A shadow that falls a pixel aside, and none at all.
	for _, got := range []image.Rectangle{shadow.Add(image.Pt(1, 0)), {}} {
		result, err := imagetest.Compare(floor(got), floor(shadow), imagetest.Options{})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("passed: %t, score: %.2f\n", result.Passed, result.Score)
	}
	// Output:
	// passed: true, score: 0.00
	// passed: false, score: 0.30
}
