package gpu

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/vk/raw"
)

func TestFreeListNeverHandsOutAByteTwice(t *testing.T) {
	const size = 4096
	random := rand.New(rand.NewPCG(1, 5))
	list, used := freeList{{0, size}}, make([]bool, size)
	var held []extent
	mark := func(e extent, value bool) {
		for i := e.offset; i < e.end(); i++ {
			if used[i] == value {
				t.Fatalf("byte %d is handed out twice", i)
			}
			used[i] = value
		}
	}
	for range 5000 {
		wanted, alignment := 1+random.Uint64N(200), uint64(1)<<random.IntN(8)
		if offset, ok := list.take(wanted, alignment); ok {
			must.Equal(t, offset%alignment, 0)
			held = append(held, extent{offset, wanted})
			mark(held[len(held)-1], true)
			continue
		}
		i := random.IntN(len(held))
		list.give(held[i])
		mark(held[i], false)
		held = slices.Delete(held, i, i+1)
	}
	for _, e := range held {
		list.give(e)
	}
	if !slices.Equal(list, freeList{{0, size}}) {
		t.Errorf("with all given back, the list is %v", list)
	}
}

func adapter(name string, kind raw.PhysicalDeviceType, features ...string) *Adapter {
	a := &Adapter{Name: name, Version: vulkan12, names: nameSet{FeatureAddresses: true}}
	a.Properties.DeviceType = kind
	a.families = []raw.QueueFamilyProperties{{QueueFlags: raw.QueueComputeBit}, {QueueFlags: raw.QueueComputeBit | raw.QueueGraphicsBit}}
	for _, feature := range features {
		a.names[feature] = true
	}
	return a
}

func anyQueue(*Adapter, uint32) bool { return true }

func TestChooseRanksDevices(t *testing.T) {
	bestFirst := []*Adapter{
		adapter("RTX 4090", raw.PhysicalDeviceTypeDiscreteGpu, FeaturePipeline),
		adapter("Radeon 780M", raw.PhysicalDeviceTypeIntegratedGpu, FeaturePipeline),
		adapter("llvmpipe", raw.PhysicalDeviceTypeCpu, FeaturePipeline),
		adapter("GTX 970", raw.PhysicalDeviceTypeDiscreteGpu),
		adapter("UHD 630", raw.PhysicalDeviceTypeIntegratedGpu),
		adapter("old llvmpipe", raw.PhysicalDeviceTypeCpu),
	}
	listed := slices.Clone(bestFirst)
	slices.Reverse(listed)
	for i, a := range listed {
		a.Index = i
	}
	pick := func(adapters []*Adapter, selector string) string {
		a, family, err := choose(adapters, selector, nil, anyQueue)
		must.Succeed(t, err)
		must.Equal(t, family, 1)
		return a.Name
	}
	for i, want := range bestFirst {
		must.Equal(t, pick(listed[:len(listed)-i], ""), want.Name)
	}
	for selector, want := range map[string]string{"1": "UHD 630", "4090": "RTX 4090", "LLVM": "llvmpipe"} {
		must.Equal(t, pick(listed, selector), want)
	}
	must.Equal(t, pick(listed, " gtx "), "GTX 970")
	_, _, err := choose(listed, "gtx", []string{FeaturePipeline}, anyQueue)
	must.Fail(t, err, ErrNoDevice, "GTX 970", "lacks ray tracing", "RTX 4090")
}

func TestMemoryTypesOfADiscreteGPU(t *testing.T) {
	const local, cached, amdCoherent = raw.MemoryPropertyDeviceLocalBit, raw.MemoryPropertyHostCachedBit, 0x40
	a := adapter("discrete", raw.PhysicalDeviceTypeDiscreteGpu)
	flags := []raw.MemoryPropertyFlags{0, local | amdCoherent, local | mappable, local, mappable, mappable | cached}
	a.Memory.MemoryTypeCount, a.Memory.MemoryHeaps[0].Size = uint32(len(flags)), 8<<30
	for i, f := range flags {
		a.Memory.MemoryTypes[i].PropertyFlags = f
	}
	for place, want := range map[Place]uint32{Local: 3, Upload: 4, Readback: 5} {
		got, _ := memoryType(&a.Memory, ^uint32(0), place, place != Local)
		must.Equal(t, got, want)
	}
	_, ok := memoryType(&a.Memory, 1<<3, Upload, true)
	must.Equal(t, ok, false)

	must.Equal(t, hasUnifiedMemory(a), false)
	a.Properties.DeviceType = raw.PhysicalDeviceTypeIntegratedGpu
	must.Equal(t, hasUnifiedMemory(a), true)
	a.Memory.MemoryTypes[2].HeapIndex, a.Memory.MemoryHeaps[1].Size = 1, 256<<20
	must.Equal(t, hasUnifiedMemory(a), false)
}
