//go:build cgo

package window_test

import (
	"context"
	"log"
	"math"
	"time"

	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/window"
)

// A window whose colour pulses until it is closed.
func Example() {
	ctx := context.Background()
	win, err := window.Open(window.Options{Title: "Pulse", Width: 640, Height: 360})
	if err != nil {
		log.Fatal(err)
	}
	defer win.Close()

	image, err := vk.NewImage(win.Device(), 16, 9, vk.RGBA16F)
	for start := time.Now(); err == nil && win.Poll(); {
		red := float32(math.Abs(math.Sin(time.Since(start).Seconds())))
		if err = image.Clear(ctx, [4]float32{red, 0.1, 0.3, 1}); err == nil {
			err = win.Show(ctx, image)
		}
	}
	if err != nil {
		log.Print(err)
	}
}
