package vk_test

import (
	"bytes"
	"context"
	"encoding/json"
	"log/slog"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

func TestChoosingADevice(t *testing.T) {
	best := devicetest.Open(t, vk.Options{}).Info()
	listed := must.Get(vk.Devices())(t)[best.Index]
	must.Equal(t, listed.Name, best.Name)
	var decoded vk.DeviceInfo
	must.Succeed(t, json.Unmarshal(must.Get(json.Marshal(listed))(t), &decoded))
	must.Equal(t, decoded, listed)

	t.Setenv("VKRT_DEVICE", "no such GPU")
	must.Fail(t, must.Err(vk.Open(vk.Options{})), vk.ErrNoDevice, "no such GPU", best.Name)
	for _, selector := range []string{strconv.Itoa(best.Index), strings.ToUpper(best.Name)} {
		must.Equal(t, devicetest.Open(t, vk.Options{Device: selector}).Info().Name, best.Name)
	}
}

func TestOpenRefuses(t *testing.T) {
	devicetest.Need(t)
	noQueue := func(raw.Instance, raw.PhysicalDevice, uint32) bool { return false }
	must.Fail(t, must.Err(vk.Open(vk.Options{Device: "99"})), vk.ErrNoDevice, `"99"`)
	must.Fail(t, must.Err(vk.Open(vk.Options{DeviceExtensions: []string{"VK_none"}})), vk.ErrNoDevice, "lacks VK_none")
	must.Fail(t, must.Err(vk.Open(vk.Options{InstanceExtensions: []string{"VK_none"}})), vk.ErrNoDevice, "VK_none")
	must.Fail(t, must.Err(vk.Open(vk.Options{AcceptQueue: noQueue})), vk.ErrNoDevice, "queue")
	must.Fail(t, must.Err(vk.Open(vk.Options{FramesInFlight: -1})), vk.ErrInvalid, "FramesInFlight")
	t.Setenv("VKRT_PORTABLE", "perhaps")
	must.Fail(t, must.Err(vk.Open(vk.Options{})), vk.ErrInvalid, "VKRT_PORTABLE")
}

func TestPortableLimits(t *testing.T) {
	t.Setenv("VKRT_PORTABLE", "1")
	info := devicetest.Open(t, vk.Options{Require: vk.RayTracingPipeline}).Info()
	l := info.Limits
	must.Equal(t, info.Portable, true)
	must.Equal(t,
		[]int{l.MaxRecursion, l.MaxRaysPerLaunch, l.HandleAlignment, l.BaseAlignment, l.MaxRecordStride, l.ScratchAlignment, l.MaxPushConstants, l.MaxAllocations},
		[]int{1, 1 << 26, 32, 64, 4096, 256, 128, 4096})
}

// inProcessWith reports whether this is a process with the environment. If not, it runs the test in one.
func inProcessWith(t *testing.T, environment []string) bool {
	t.Helper()
	const marker = "VKRT_TEST_CHILD"
	if os.Getenv(marker) != "" {
		return true
	}
	child := exec.CommandContext(t.Context(), must.Get(os.Executable())(t), "-test.v", "-test.run=^"+t.Name()+"$")
	child.Env = append(append(os.Environ(), marker+"=1"), environment...)
	if output, err := child.CombinedOutput(); err != nil || !bytes.Contains(output, []byte("--- PASS")) {
		t.Errorf("%v\n%s", err, output)
	}
	return false
}

func TestNoDriver(t *testing.T) {
	if inProcessWith(t, devicetest.DriverEnv("no-such-driver.json")) {
		must.Fail(t, must.Err(vk.Open(vk.Options{})), vk.ErrNoDevice, "install")
		must.Fail(t, must.Err(vk.Devices()), vk.ErrNoDevice, "install")
	}
}

func TestDeviceWithoutRayTracing(t *testing.T) {
	if !inProcessWith(t, devicetest.StockEnv(t)) {
		return
	}
	must.Fail(t, must.Err(vk.Open(vk.Options{Require: vk.RayTracingPipeline})), vk.ErrNoDevice, "Mesa 22.3", "VK_KHR_ray_tracing_pipeline", "lavapipe.sh")
	dev := must.Get(vk.Open(vk.Options{}))(t)
	defer dev.Close()
	must.Equal(t, dev.Info().Features, 0)
	must.Fail(t, must.Err(as.BuildTLAS(t.Context(), dev, nil)), vk.ErrUnsupported, "llvmpipe", "VK_KHR_acceleration_structure", "lavapipe.sh")
	must.Fail(t, must.Err(pipeline.New(dev, pipeline.Config{})), vk.ErrUnsupported, "VK_KHR_ray_tracing_pipeline")
}

// countingHandler counts what is logged.
type countingHandler struct {
	slog.Handler
	warnings, errors atomic.Int64
}

func (*countingHandler) Enabled(context.Context, slog.Level) bool { return true }

func (h *countingHandler) Handle(_ context.Context, record slog.Record) error {
	switch record.Level {
	case slog.LevelWarn:
		h.warnings.Add(1)
	case slog.LevelError:
		h.errors.Add(1)
	}
	return nil
}

func commandsOf(tb testing.TB, dev *vk.Device) *raw.DeviceCommands {
	tb.Helper()
	return must.Get(raw.Load())(tb).Instance(dev.Handles().Instance).Device(dev.Handles().Device)
}

// Every other test relies on this: the layer's errors, hazards and leaks reach Err.
func TestValidationErrorsAreReported(t *testing.T) {
	devicetest.Need(t)
	for want, misuse := range map[string]func(*vk.Device, *raw.DeviceCommands, raw.CommandBuffer, raw.Buffer){
		"my numbers": func(_ *vk.Device, commands *raw.DeviceCommands, cmd raw.CommandBuffer, buffer raw.Buffer) {
			commands.CmdFillBuffer(cmd, buffer, 0, 4, 0)
			commands.CmdFillBuffer(cmd, buffer, 0, 4, 1)
		},
		"VUID-vkDestroyDevice-device": func(dev *vk.Device, commands *raw.DeviceCommands, _ raw.CommandBuffer, _ raw.Buffer) {
			must.Equal(t, commands.CreateFence(dev.Handles().Device, &raw.FenceCreateInfo{SType: raw.StructureTypeFenceCreateInfo}, new(raw.Fence)), raw.Success)
		},
	} {
		var log bytes.Buffer
		dev := must.Get(vk.Open(vk.Options{Validate: true, Logger: slog.New(slog.NewTextHandler(&log, nil))}))(t)
		numbers := must.Get(vk.NewBuffer[uint32](dev, 1))(t)
		numbers.SetName("my numbers")
		must.Succeed(t, dev.Do(t.Context(), func(cmd vk.Commands) error {
			handle, _ := numbers.Handle()
			misuse(dev, commandsOf(t, dev), must.Get(cmd.Handle())(t), handle)
			return nil
		}))
		dev.Close()
		must.Fail(t, dev.Err(), vk.ErrValidation, want)
		must.Equal(t, strings.Contains(log.String(), want), true)
	}
}

func TestClosedAndNilDevices(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{})
	numbers := must.Get(vk.NewBuffer[uint32](dev, 1))(t)
	submission := must.Get(dev.Submit(t.Context(), func(cmd vk.Commands) error { return numbers.RecordWrite(cmd, 0, []uint32{1}) }))(t)
	dev.Close()
	dev.Close()
	must.Fail(t, submission.Wait(t.Context()), vk.ErrClosed)
	must.Fail(t, numbers.Read(t.Context(), 0, nil), vk.ErrClosed, "device")
	numbers.Close()

	for device, want := range map[*vk.Device]error{dev: vk.ErrClosed, nil: vk.ErrInvalid, {}: vk.ErrInvalid} {
		must.Fail(t, must.Err(vk.NewBuffer[uint32](device, 1)), want)
		must.Fail(t, must.Err(vk.NewImage(device, 1, 1, vk.R8)), want)
		must.Fail(t, must.Err(vk.NewSampler(device, vk.SamplerOptions{})), want)
		must.Fail(t, device.Do(t.Context(), func(vk.Commands) error { return nil }), want)
		must.Equal(t, device.Stats().Objects, 0)
		device.Info()
		device.Close()
	}
}
