package vk_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/vk"
)

func read[T any](t *testing.T, b *vk.Buffer[T]) []T {
	t.Helper()
	data := make([]T, b.Len())
	must.Succeed(t, b.Read(t.Context(), 0, data))
	return data
}

// Elements of three bytes put every transfer at an awkward offset.
func TestBuffersBehaveAsSlices(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		type pair struct {
			buffer *vk.Buffer[[3]byte]
			model  [][3]byte
		}
		random := rand.New(rand.NewPCG(1, 4))
		noise := func(n int) [][3]byte {
			data := make([][3]byte, n)
			for i := range data {
				data[i] = [3]byte{byte(random.Uint32()), byte(random.Uint32()), 1}
			}
			return data
		}
		pairs := make([]pair, 6)
		for step := range 300 {
			p, other := &pairs[step%len(pairs)], &pairs[(step+1)%len(pairs)]
			from := random.IntN(len(p.model) + 1)
			switch choice, room := random.IntN(4), len(p.model)-from; {
			case choice == 0 || p.buffer == nil:
				p.buffer.Close()
				p.model = noise(random.IntN(500))
				p.buffer = must.Get(vk.NewBufferFrom(dev, p.model))(t)
			case choice == 1:
				p.buffer.Close()
				p.model = make([][3]byte, random.IntN(500))
				p.buffer = must.Get(vk.NewBuffer[[3]byte](dev, len(p.model)))(t)
			case choice == 2:
				data := noise(random.IntN(room + 1))
				must.Succeed(t, must.Get(p.buffer.Slice(from, len(p.model)))(t).Write(t.Context(), 0, data))
				copy(p.model[from:], data)
			default:
				must.Succeed(t, p.buffer.Copy(t.Context(), from, must.Get(other.buffer.Slice(0, copy(p.model[from:], other.model)))(t)))
			}
			if random.IntN(2) == 0 && !slices.Equal(read(t, p.buffer), p.model) {
				t.Fatalf("step %d: the buffer differs from its model", step)
			}
		}
	})
}

func TestBuffersLargerThanOneTransfer(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{Portable: true})
	data := make([]uint64, 2<<20+5)
	for i := range data {
		data[i] = uint64(i)
	}
	numbers := must.Get(vk.NewBufferFrom(dev, data))(t)
	must.Equal(t, slices.Equal(read(t, numbers), data), true)
	slices.Reverse(data)
	must.Succeed(t, numbers.Write(t.Context(), 0, data))
	must.Equal(t, slices.Equal(read(t, numbers), data), true)
}

func TestMoreBuffersThanADeviceHasAllocations(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{Portable: true})
	buffers := make([]*vk.Buffer[int32], dev.Info().Limits.MaxAllocations+1)
	for i := range buffers {
		buffers[i] = must.Get(vk.NewBufferFrom(dev, []int32{int32(i)}))(t)
	}
	for _, i := range []int{0, 1000, len(buffers) - 1} {
		must.Equal(t, read(t, buffers[i]), []int32{int32(i)})
	}
}

func TestBufferMistakes(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{})
	must.Fail(t, must.Err(vk.NewBuffer[struct{ Name string }](dev, 1)), vk.ErrInvalid, "Name")
	must.Fail(t, must.Err(vk.NewBuffer[*float32](dev, 1)), vk.ErrInvalid)
	must.Fail(t, must.Err(vk.NewBuffer[struct{}](dev, 1)), vk.ErrInvalid)
	must.Fail(t, must.Err(vk.NewBuffer[float32](dev, -1)), vk.ErrInvalid)
	must.Fail(t, must.Err(vk.NewBuffer[float32](dev, math.MaxInt)), vk.ErrLimit)
	must.Fail(t, must.Err(vk.NewBuffer[byte](dev, 1<<50)), vk.ErrLimit, "split")
	must.Fail(t, must.Err(vk.NewBuffer[byte](dev, dev.Info().Limits.MaxBufferSize+1)), vk.ErrLimit, "split")

	numbers := must.Get(vk.NewBufferFrom(dev, []float32{1, 2, 3, 4}))(t)
	numbers.SetName("weights")
	must.Fail(t, numbers.Write(t.Context(), 3, []float32{0, 0}), vk.ErrInvalid, "weights", "has 4")
	must.Fail(t, numbers.Read(t.Context(), -1, nil), vk.ErrInvalid)
	must.Fail(t, must.Err(numbers.Slice(3, 2)), vk.ErrInvalid)
	must.Fail(t, must.Err(numbers.Slice(0, math.MaxInt)), vk.ErrInvalid)
	middle := must.Get(numbers.Slice(1, 3))(t)
	must.Equal(t, middle.Address(), numbers.Address()+4)
	must.Fail(t, numbers.Copy(t.Context(), 0, middle), vk.ErrInvalid, "overlap")
	must.Fail(t, numbers.Copy(t.Context(), 0, nil), vk.ErrInvalid)
	must.Fail(t, numbers.Copy(t.Context(), 0, must.Get(vk.NewBuffer[float32](devicetest.Open(t, vk.Options{}), 1))(t)), vk.ErrWrongDevice)
	must.Equal(t, read(t, numbers), []float32{1, 2, 3, 4})

	numbers.Close()
	must.Fail(t, middle.Read(t.Context(), 0, nil), vk.ErrClosed, "weights")
	must.Fail(t, (*vk.Buffer[float32])(nil).Write(t.Context(), 0, nil), vk.ErrInvalid)
}
