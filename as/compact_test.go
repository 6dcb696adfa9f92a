package as_test

import (
	"testing"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/probe"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// asDriver runs f with the library taking the device for another driver's.
func asDriver(dev *vk.Device, driver raw.DriverId, f func()) {
	id := &(*gpu.Device)(dev).Adapter().Vulkan12.DriverID
	defer func(actual raw.DriverId) { *id = actual }(*id)
	*id = driver
	f()
}

func TestABatchIsCompactedWhereTheDriverGains(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		p := probe.New(t, dev)
		shapes := []as.Shape{{Geometry: []as.Geometry{flat(1)}}, {Geometry: []as.Geometry{flat(2)}}}
		for driver, submissions := range map[raw.DriverId]uint64{raw.DriverIdMesaLlvmpipe: 1, raw.DriverIdMesaRadv: 2} {
			before := dev.Stats().Submissions
			var built []*as.BLAS
			asDriver(dev, driver, func() { built = must.Get(as.BuildBLASes(t.Context(), dev, shapes, as.BatchOptions{Compact: true}))(t) })
			must.Equal(t, uint64(dev.Stats().Submissions-before), submissions)
			for i, b := range built {
				expectHeight(t, p, refittableWorld(t, dev, []as.Instance{{BLAS: b}}), .25, float32(i+1))
			}
		}
		must.Equal(t, shapes[0].Options, as.Options{})
		must.Fail(t, dev.Do(t.Context(), func(cmd vk.Commands) error {
			return must.Err(as.RecordBuildBLASes(cmd, shapes, as.BatchOptions{Compact: true}))
		}), vk.ErrInvalid, "BuildBLASes")
	})
}
