// Lifecycle takes render or raycast through all that they do, on every back end that the device has. It checks no
// results, so that it can run on a driver that executes nothing.
//
//	lifecycle render|raycast
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/vkrt/vkrt/vk"
)

func main() {
	lives := map[string]func(context.Context, *vk.Device) error{"render": renderAll, "raycast": castAll}
	if len(os.Args) != 2 || lives[os.Args[1]] == nil {
		log.Fatal("usage: lifecycle render|raycast")
	}
	dev, err := vk.Open(vk.Options{Validate: true})
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	err = inTurn(
		func() error { return lives[os.Args[1]](ctx, dev) },
		func() error { return checkEmpty(ctx, dev) },
	)
	dev.Close()
	if err := errors.Join(err, dev.Err()); err != nil {
		log.Fatal(err)
	}
}

// checkEmpty finds objects that only the device's Close would free.
func checkEmpty(ctx context.Context, dev *vk.Device) error {
	// A closed object counts until a later submission has finished.
	if err := dev.Do(ctx, func(vk.Commands) error { return nil }); err != nil {
		return err
	}
	if left := dev.Stats().Objects; left != 0 {
		return fmt.Errorf("%d objects are left after everything was closed", left)
	}
	return nil
}

// inTurn runs the steps until one fails.
func inTurn(steps ...func() error) error {
	for i, step := range steps {
		if err := step(); err != nil {
			return fmt.Errorf("step %d: %w", i+1, err)
		}
	}
	return nil
}

// announce names what follows, for the table of shader costs.
func announce(name string) { fmt.Fprintln(os.Stderr, "===", name) }

// moved is a transform that moves by x.
func moved(x float32) [16]float32 { return [16]float32{0: 1, 5: 1, 10: 1, 12: x, 15: 1} }
