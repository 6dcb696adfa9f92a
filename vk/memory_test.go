package vk_test

import (
	"cmp"
	"errors"
	"slices"
	"testing"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/device/vkcall"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// expectFill fills all but the first and last of n elements.
func expectFill[T comparable](t *testing.T, dev *vk.Device, n int, value T) {
	t.Helper()
	buffer, want := must.Get(vk.NewBuffer[T](dev, n))(t), slices.Repeat([]T{value}, n)
	want[0], want[n-1] = *new(T), *new(T)
	must.Succeed(t, must.Get(buffer.Slice(1, n-1))(t).Fill(t.Context(), value))
	if !slices.Equal(read(t, buffer), want) {
		t.Errorf("a fill of %d with %v went wrong", n-2, value)
	}
}

func TestFill(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		expectFill(t, dev, 2, uint32(1))
		expectFill(t, dev, 5, float32(1.5))
		expectFill(t, dev, 5, [2]uint32{7, 7})
		expectFill(t, dev, 5, [2]uint32{7, 8})
		expectFill(t, dev, 6, byte(3))
		expectFill(t, dev, 4, uint16(0x0102))
		expectFill(t, dev, 6, [6]byte{1, 2, 3, 4, 1, 2})
		expectFill(t, dev, 200_000, [3]float32{1, 2, 3})
	})
}

// countInPlace has a shader add 1 to what the host wrote, and reads the sum in place.
func countInPlace(t *testing.T, dev *vk.Device, mapping vk.Mapping) {
	t.Helper()
	whole, count := must.Get(vk.NewMappedBuffer[[4]float32](dev, 18, mapping))(t), newCompute(t, dev, "count.comp")
	tail := must.Get(whole.Slice(16, 18))(t)
	for round := range 2 {
		must.Succeed(t, tail.Access(func(values [][4]float32) error { values[0][0] += 10; return nil }))
		must.Succeed(t, count.Dispatch(t.Context(), pipeline.Grid{X: 1, Bind: pipeline.Bindings{"Outputs": tail}}))
		must.Succeed(t, whole.Access(func(values [][4]float32) error {
			n := float32(round + 1)
			must.Equal(t, values[15:], [][4]float32{{}, {11 * n, n, n, n}, {}})
			return nil
		}))
	}
}

func TestMappedBuffers(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		countInPlace(t, dev, vk.Upload)
		countInPlace(t, dev, vk.Readback)

		mine, mapped := errors.New("mine"), must.Get(vk.NewMappedBuffer[byte](dev, 3, vk.Upload))(t)
		must.Fail(t, must.Err(vk.NewMappedBuffer[byte](dev, 1, 2)), vk.ErrInvalid, "Readback")
		must.Fail(t, must.Get(vk.NewBuffer[byte](dev, 1))(t).Access(func([]byte) error { return nil }), vk.ErrInvalid, "NewMappedBuffer")
		must.Fail(t, mapped.Access(nil), vk.ErrInvalid)
		objects := dev.Stats().Objects
		must.Fail(t, mapped.Access(func(bytes []byte) error {
			mapped.Close()
			must.Equal(t, []int{len(bytes), dev.Stats().Objects}, []int{3, objects})
			return mine
		}), mine)
		must.Equal(t, dev.Stats().Objects, objects-1)
		must.Fail(t, mapped.Access(func([]byte) error { return nil }), vk.ErrClosed)
	})
}

// The library is told that the cached memory is not coherent, and the validation layer checks its ranges.
// Under strictgpu, where the memory really is stale, the results check them too.
func TestCachedMemoryIsInvalidatedAndFlushed(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{Portable: true})
	numbers := must.Get(vk.NewBufferFrom(dev, []byte{1, 2, 3}))(t)
	memory := &(*gpu.Device)(dev).Adapter().Memory
	types := memory.MemoryTypes[:memory.MemoryTypeCount]
	if !slices.ContainsFunc(types, func(m raw.MemoryType) bool { return m.PropertyFlags&raw.MemoryPropertyHostCachedBit != 0 }) {
		t.Skip("the device has no cached memory")
	}
	// A device with one memory type stays usable, as its staging memory exists by now.
	must.Succeed(t, numbers.Write(t.Context(), 0, []byte{1, 2, 3}))
	for i := range types {
		if types[i].PropertyFlags&raw.MemoryPropertyHostCachedBit != 0 {
			types[i].PropertyFlags &^= raw.MemoryPropertyHostCoherentBit
		}
	}
	// The blocks that exist were made coherent, so these buffers are large enough to get their own.
	const large = 33 << 20
	calls := map[string]int{}
	defer vkcall.Inject(func(command string) int32 { calls[command]++; return 0 })()
	mapped := must.Get(vk.NewMappedBuffer[byte](dev, large, vk.Readback))(t)
	clear(calls)
	part := must.Get(mapped.Slice(1001, 1004))(t)
	must.Succeed(t, cmp.Or(part.Copy(t.Context(), 0, numbers), part.Access(func(bytes []byte) error {
		must.Equal(t, bytes, []byte{1, 2, 3})
		return nil
	})))
	must.Equal(t, []int{calls["vkInvalidateMappedMemoryRanges"], calls["vkFlushMappedMemoryRanges"]}, []int{1, 1})

	got := make([]byte, large)
	must.Succeed(t, dev.Do(t.Context(), func(cmd vk.Commands) error { return mapped.RecordRead(cmd, 0, got) }))
	must.Equal(t, got[1000:1005], []byte{0, 1, 2, 3, 0})
	must.Equal(t, calls["vkInvalidateMappedMemoryRanges"], 2)
}

// Vulkan forbids an allocation that is larger than its heap, even where the driver would allow it.
func TestBlocksFitASmallHeap(t *testing.T) {
	const heapSize = 1 << 20
	dev := devicetest.Open(t, vk.Options{})
	memory := &(*gpu.Device)(dev).Adapter().Memory
	for i := range memory.MemoryHeaps {
		memory.MemoryHeaps[i].Size = heapSize
	}
	must.Get(vk.NewBuffer[byte](dev, 1000))(t)
	if reserved := dev.Stats().Reserved; reserved > heapSize {
		t.Errorf("%d bytes are reserved in a heap of %d", reserved, heapSize)
	}
	expectLimit(t, must.Err(vk.NewBuffer[byte](dev, 2*heapSize)), "maxMemoryAllocationSize", 2*heapSize, heapSize)
}

func expectLimit(t *testing.T, err error, name string, value, limit int) {
	t.Helper()
	got, ok := errors.AsType[*vk.LimitError](err)
	if !ok || !errors.Is(err, vk.ErrLimit) {
		t.Fatalf("got the error %v, want a LimitError", err)
	}
	must.Equal(t, []any{got.Name, int(got.Value), int(got.Limit)}, []any{name, value, limit})
}

func TestLimitErrorsCarryTheirNumbers(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{})
	limits := dev.Info().Limits
	expectLimit(t, must.Err(vk.NewBuffer[byte](dev, limits.MaxBufferSize+1)), "maxBufferSize", limits.MaxBufferSize+1, limits.MaxBufferSize)
	expectLimit(t, must.Err(vk.NewImage(dev, 1, limits.MaxImageSide+1, vk.R8)), "maxImageDimension2D", limits.MaxImageSide+1, limits.MaxImageSide)
}

func TestTexelBuffers(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		start := dev.Info().Limits.BindAlignment
		bytes := must.Get(vk.NewBufferFrom(dev, append(make([]byte, start), 0, 0, 0, 0, 255, 102, 51, 0, 9, 9, 9, 9)))(t)
		counts := adoptBuffer[uint32](newApplication(t, dev), dev, raw.BufferUsageStorageTexelBufferBit, 5, 5)
		colours, writable := must.Get(vk.NewTexelBuffer(must.Get(bytes.Slice(start, start+12))(t), vk.RGBA8))(t), must.Get(vk.NewTexelBuffer(counts, vk.R32U))(t)
		texels, bind := newCompute(t, dev, "texels.comp"), pipeline.Bindings{"colours": colours, "counts": writable}
		must.Equal(t, must.Get(dispatch(t, dev, texels, bind))(t), [4]float32{1, 0.4, 0.2, 0})
		must.Equal(t, read(t, counts), []uint32{5, 3})

		// Shaders can commonly read this format, but not write it.
		points, err := vk.NewTexelBuffer(must.Get(vk.NewBufferFrom(dev, [][3]float32{{1, 2, 3}, {4, 5, 6}}))(t), vk.FormatOf(raw.FormatR32G32B32Sfloat))
		if !errors.Is(err, vk.ErrUnsupported) || dev.Info().Type == vk.CPU {
			must.Succeed(t, err)
			must.Equal(t, must.Get(dispatch(t, dev, texels, pipeline.Bindings{"colours": points, "counts": writable}))(t), [4]float32{4, 5, 6, 1})
		}

		must.Fail(t, must.Err(vk.NewTexelBuffer(must.Get(bytes.Slice(0, 6))(t), vk.RGBA8)), vk.ErrInvalid, "whole texels")
		must.Fail(t, must.Err(vk.NewTexelBuffer(must.Get(bytes.Slice(1, 5))(t), vk.RGBA8)), vk.ErrInvalid, "BindAlignment")
		must.Fail(t, must.Err(vk.NewTexelBuffer(bytes, vk.FormatOf(raw.FormatD32Sfloat))), vk.ErrUnsupported, "D32_SFLOAT")
		must.Fail(t, must.Err(vk.NewTexelBuffer(bytes, 99)), vk.ErrInvalid, "Format(99)")
		must.Fail(t, must.Err(vk.NewTexelBuffer[byte](nil, vk.R8)), vk.ErrInvalid)
		bytes.Close()
		must.Fail(t, must.Err(dispatch(t, dev, texels, bind)), vk.ErrClosed)
	})
}
