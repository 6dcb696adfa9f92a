// Package devicetest opens devices for tests. A missing driver, a validation error or a leaked Vulkan object
// fails the test.
package devicetest

import (
	"log/slog"
	"testing"

	"github.com/vkrt/vkrt/vk"
)

// Open opens a device with validation on, and closes it when the test ends.
func Open(tb testing.TB, opts vk.Options) *vk.Device {
	tb.Helper()
	opts.Validate = true
	if opts.Logger == nil {
		opts.Logger = slog.New(slog.NewTextHandler(tb.Output(), nil))
	}
	dev, err := vk.Open(opts)
	if err != nil {
		tb.Fatalf("%v\n(make test sets up a driver)", err)
	}
	tb.Cleanup(func() {
		dev.Close()
		if err := dev.Err(); err != nil {
			tb.Error(err)
		}
	})
	return dev
}

// Run runs test on a ray tracing device as it is, and again in portable mode.
func Run(t *testing.T, test func(t *testing.T, dev *vk.Device)) {
	t.Helper()
	for _, mode := range []string{"native", "portable"} {
		t.Run(mode, func(t *testing.T) {
			test(t, Open(t, vk.Options{Require: vk.RayTracingPipeline, Portable: mode == "portable"}))
		})
	}
}

// Bench opens a ray tracing device with no validation, and closes it when the benchmark ends.
func Bench(b *testing.B) *vk.Device {
	b.Helper()
	dev, err := vk.Open(vk.Options{Require: vk.RayTracingPipeline})
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(dev.Close)
	return dev
}
