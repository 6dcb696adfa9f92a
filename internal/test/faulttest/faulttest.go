// Package faulttest makes each fallible Vulkan call of a life cycle fail in turn.
package faulttest

import (
	"context"
	"errors"
	"log/slog"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/vkrt/vkrt/internal/device/vkcall"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// A LifeCycle uses a device, checks its own results, and closes all that it made, even when it fails.
type LifeCycle func(ctx context.Context, dev *vk.Device) error

// canLoseDevice lists the commands that the specification lets return VK_ERROR_DEVICE_LOST.
var canLoseDevice = []string{
	"vkCreateDevice", "vkQueueSubmit", "vkQueueWaitIdle", "vkGetFenceStatus", "vkWaitForFences", "vkGetQueryPoolResults",
	"vkAcquireNextImageKHR", "vkQueuePresentKHR", "vkCreateSwapchainKHR",
}

// hangTime is how long a life cycle may take before it counts as hung.
const hangTime = 2 * time.Minute

// Sweep opens a device and runs life on it again and again, each time with another call failing: first for want
// of memory, and then with a lost device. Each failure must give its typed error or be overcome, and leak
// nothing. Faults are for the whole process, so no other test may run meanwhile.
func Sweep(t *testing.T, opts vk.Options, life LifeCycle) {
	t.Helper()
	devicetest.Need(t)
	opts.Validate = true
	opts.Logger = slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelError}))
	for _, s := range []*sweep{
		{result: raw.ErrorOutOfDeviceMemory, want: vk.ErrOutOfMemory},
		{result: raw.ErrorDeviceLost, want: vk.ErrDeviceLost},
	} {
		t.Run(s.want.Error(), func(t *testing.T) {
			s.t, s.opts, s.life, s.failed = t, opts, life, map[site]bool{}
			defer s.closeDevice()
			for s.failNextCall() && !t.Failed() {
				continue
			}
			t.Logf("%d calls were made to fail", len(s.failed))
			if len(s.failed) == 0 {
				t.Error("no call was made to fail")
			}
		})
	}
}

// site identifies a call by its stack. The first call in a loop and the later ones are two sites, because a later
// failure leaves more to clean up.
type site struct {
	stack    [48]uintptr
	repeated bool
}

type sweep struct {
	t      *testing.T
	opts   vk.Options
	life   LifeCycle
	result raw.Result
	want   error
	dev    *vk.Device

	mu           sync.Mutex
	failed, seen map[site]bool
	// failing is the command that has failed in this run. It goes on failing, so that retries fail too.
	failing string
}

func (s *sweep) inject(command string) int32 {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.failing == "" && (s.result != raw.ErrorDeviceLost || slices.Contains(canLoseDevice, command)) {
		var at site
		runtime.Callers(0, at.stack[:])
		first := at
		at.repeated, s.seen[first] = s.seen[first], true
		if !s.failed[at] {
			s.failed[at], s.failing = true, command
		}
	}
	if command == s.failing {
		return int32(s.result)
	}
	return 0
}

// failNextCall runs the life cycle with a call failing that has not failed before, and reports whether there was one.
func (s *sweep) failNextCall() bool {
	s.seen, s.failing = map[site]bool{}, ""
	restore := vkcall.Inject(s.inject)
	err := s.run()
	restore()
	switch {
	case s.failing == "" && err != nil:
		s.t.Errorf("with no fault: %v", err)
	case err != nil && (!errors.Is(err, s.want) || !errors.Is(err, s.result)):
		s.t.Errorf("when %s fails: got the error %v, want %v", s.failing, err, s.want)
	}
	if s.dev != nil {
		s.checkDevice()
	}
	return s.failing != ""
}

func (s *sweep) run() (err error) {
	if s.dev == nil {
		if s.dev, err = vk.Open(s.opts); err != nil {
			return err
		}
	}
	ctx, cancel := context.WithTimeout(s.t.Context(), hangTime)
	defer cancel()
	return s.life(ctx, s.dev)
}

func (s *sweep) checkDevice() {
	err := s.dev.Do(s.t.Context(), func(vk.Commands) error { return nil })
	if s.result == raw.ErrorDeviceLost && s.failing != "" {
		if !errors.Is(err, vk.ErrDeviceLost) || !errors.Is(s.dev.Err(), vk.ErrDeviceLost) {
			s.t.Errorf("after %s lost the device, a call returns %v and Err %v", s.failing, err, s.dev.Err())
		}
		s.closeDevice()
		return
	}
	if err != nil {
		s.t.Errorf("after %s failed, the device is not usable: %v", s.failing, err)
	}
	if left := s.dev.Stats().Objects; left != 0 {
		s.t.Errorf("after %s failed, %d objects are left", s.failing, left)
	}
}

func (s *sweep) closeDevice() {
	s.dev.Close()
	if err := s.dev.Err(); errors.Is(err, vk.ErrValidation) {
		s.t.Errorf("after %s failed: %v", s.failing, err)
	}
	s.dev = nil
}
