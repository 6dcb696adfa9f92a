package gpu

import (
	"testing"

	"github.com/vkrt/vkrt/vk/raw"
)

func TestQuirksFollowDriverAndVersion(t *testing.T) {
	adapter := func(driver raw.DriverId, info string) *Adapter {
		a := new(Adapter)
		a.Vulkan12.DriverID = driver
		copy(a.Vulkan12.DriverInfo[:], info)
		return a
	}
	for _, c := range []struct {
		info                 string
		inputOrder, inactive bool
	}{
		{"Mesa 24.3.4 (LLVM 19.1.7)", true, false},
		{"Mesa 25.0.7-2~bpo12+1 (LLVM 15.0.6)", true, false},
		{"Mesa 25.1.0-devel (git-0123abc)", false, true},
		{"Mesa 26.0.1", false, true},
		{"Mesa 26.2.6-1 (LLVM 21.1.8)", false, true},
		{"a vendor's own text", true, true},
	} {
		got := adapter(raw.DriverIdMesaLlvmpipe, c.info).Quirks()
		if got.BuildsInInputOrder != c.inputOrder || got.BreaksOnInactiveInstances != c.inactive || !got.CompactionSavesNothing {
			t.Errorf("lavapipe %q has the quirks %+v", c.info, got)
		}
		if got := adapter(raw.DriverIdMesaRadv, c.info).Quirks(); got != (Quirks{}) {
			t.Errorf("RADV %q has the quirks %+v", c.info, got)
		}
	}
	amd := adapter(raw.DriverIdAmdProprietary, "24.10.1")
	amd.Properties.VendorID = 0x1002
	if got := amd.Quirks(); got != (Quirks{RoundsBufferRanges: true}) {
		t.Errorf("AMD's driver has the quirks %+v", got)
	}
}
