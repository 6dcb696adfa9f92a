// Package devicetest opens devices for tests. A validation error or a leaked Vulkan object fails the test.
//
// Where the machine lacks something, a plain "go test" skips the tests that need it. Under "make test", which
// provides everything and sets $VKRT_NO_SKIP, they fail instead.
package devicetest

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"sync"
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
		notOpened(tb, err)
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
		notOpened(b, err)
	}
	b.Cleanup(dev.Close)
	return dev
}

// Missing ends a test that cannot run on this machine, for the reason given.
func Missing(tb testing.TB, format string, args ...any) {
	tb.Helper()
	reason := fmt.Sprintf(format, args...)
	if os.Getenv("VKRT_NO_SKIP") != "" {
		tb.Fatal(reason)
	}
	tb.Skipf("%s\n(make test sets up all that the tests need)", reason)
}

func notOpened(tb testing.TB, err error) {
	tb.Helper()
	if errors.Is(err, vk.ErrNoDevice) || errors.Is(err, vk.ErrUnsupported) { // the latter: no validation layer
		Missing(tb, "%v", err)
	}
	tb.Fatal(err)
}

var probe = sync.OnceValue(func() error {
	dev, err := vk.Open(vk.Options{Require: vk.RayTracingPipeline, Validate: true})
	if err == nil {
		dev.Close()
	}
	return err
})

// Need ends the test unless there is a ray tracing device with validation. It is for code that opens its own.
func Need(tb testing.TB) {
	tb.Helper()
	if err := probe(); err != nil {
		notOpened(tb, err)
	}
}

// DriverEnv returns the environment variables that make a new process use one driver, given its manifest.
func DriverEnv(manifest string) []string {
	return []string{"VK_DRIVER_FILES=" + manifest, "VK_ICD_FILENAMES=" + manifest, "VKRT_DEVICE="}
}

// StockEnv is DriverEnv for Debian 12's own lavapipe, which has no ray tracing. Other systems skip the test.
func StockEnv(tb testing.TB) []string {
	tb.Helper()
	manifest := os.Getenv("VKRT_STOCK_LAVAPIPE")
	if manifest == "" {
		tb.Skip("$VKRT_STOCK_LAVAPIPE names no driver without ray tracing (make test sets it on Debian 12)")
	}
	return DriverEnv(manifest)
}

// NeedAllocationCounts skips a test that counts allocations in a short run. Those use the race detector or collect
// garbage all the time, and either makes sync.Pool allocate.
func NeedAllocationCounts(tb testing.TB) {
	tb.Helper()
	if testing.Short() {
		tb.Skip("a short run cannot count allocations")
	}
}
