// Package peak measures the most memory that a benchmark's process holds.
package peak

import (
	"fmt"
	"os"
	"runtime/debug"
	"strings"
	"testing"
)

// Reset forgets the peak so far, and returns the megabytes that are resident. It needs Linux.
func Reset(b *testing.B) float64 {
	b.Helper()
	debug.FreeOSMemory()
	if err := os.WriteFile("/proc/self/clear_refs", []byte("5"), 0); err != nil {
		b.Skipf("cannot measure peak memory: %v", err)
	}
	return Megabytes(b)
}

// Megabytes returns the most that was resident since Reset.
func Megabytes(b *testing.B) (megabytes float64) {
	b.Helper()
	status, err := os.ReadFile("/proc/self/status")
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	if _, scanErr := fmt.Sscan(rest, &megabytes); err != nil || scanErr != nil {
		b.Fatal(err, scanErr)
	}
	return megabytes * 1024 / 1e6
}
