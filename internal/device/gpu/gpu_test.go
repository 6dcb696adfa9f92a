package gpu

import (
	"log/slog"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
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
		a, family, err := (&Config{Selector: selector, Logger: slog.New(slog.DiscardHandler)}).choose(0, adapters)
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
	_, _, err := (&Config{Selector: "gtx", Required: []string{FeaturePipeline}}).choose(0, listed)
	must.Fail(t, err, ErrNoDevice, "GTX 970", "lacks ray tracing", "RTX 4090")
}

func TestACPUBesideAGPU(t *testing.T) {
	cpu, gtx := adapter("llvmpipe", raw.PhysicalDeviceTypeCpu, FeaturePipeline), adapter("GTX 970", raw.PhysicalDeviceTypeDiscreteGpu)
	adreno := adapter("Adreno", raw.PhysicalDeviceTypeIntegratedGpu, FeatureRayQuery)
	for _, c := range []struct {
		config       Config
		adapters     []*Adapter
		want, logged string
	}{
		{Config{}, []*Adapter{gtx, cpu}, "llvmpipe", "PreferGPU"},
		{Config{}, []*Adapter{cpu}, "llvmpipe", ""},
		{Config{Selector: "llvm"}, []*Adapter{gtx, cpu}, "llvmpipe", ""},
		{Config{PreferGPU: true}, []*Adapter{cpu, gtx}, "GTX 970", ""},
		{Config{PreferGPU: true}, []*Adapter{cpu, gtx, adreno}, "Adreno", ""},
		{Config{PreferGPU: true}, []*Adapter{cpu}, "llvmpipe", ""},
		{Config{PreferGPU: true, Required: []string{FeaturePipeline}}, []*Adapter{gtx, cpu}, "llvmpipe", "lacks ray tracing"},
	} {
		var log strings.Builder
		c.config.Logger = slog.New(slog.NewTextHandler(&log, nil))
		chosen, _, err := c.config.choose(0, c.adapters)
		must.Succeed(t, err)
		must.Equal(t, chosen.Name, c.want)
		if !strings.Contains(log.String(), c.logged) || c.logged == "" && log.Len() > 0 {
			t.Errorf("%+v logged %q, want %q", c.config, log.String(), c.logged)
		}
	}
}

func TestRemediesApply(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux is advised lavapipe")
	}
	gtx, rtx := adapter("GTX", raw.PhysicalDeviceTypeDiscreteGpu), adapter("RTX", raw.PhysicalDeviceTypeDiscreteGpu, FeaturePipeline)
	old := adapter("llvmpipe", raw.PhysicalDeviceTypeCpu)
	rtx.Index, old.Vulkan12.DriverID = 1, raw.DriverIdMesaLlvmpipe
	for remedy, found := range map[string][]*Adapter{"trace on the CPU": {gtx}, "update Mesa": {old}, "VKRT_DEVICE=1": {gtx, rtx}} {
		d := &Device{adapter: *found[0], supported: found[0], found: found, vk: new(raw.DeviceCommands)}
		must.Fail(t, d.Require(FeaturePipeline), ErrUnsupported, remedy)
	}
}

func TestAQueueThatCannotDraw(t *testing.T) {
	a := adapter("accelerator", raw.PhysicalDeviceTypeDiscreteGpu)
	a.families = a.families[:1]
	_, _, err := new(Config).choose(0, []*Adapter{a})
	must.Succeed(t, err)
	_, _, err = (&Config{RequireGraphics: true}).choose(0, []*Adapter{a})
	must.Fail(t, err, ErrNoDevice, "RequireGraphics")
}

func TestSPIRVNeeds(t *testing.T) {
	a := adapter("old", raw.PhysicalDeviceTypeDiscreteGpu, FeatureRayQuery)
	for name, want := range map[string][]string{
		"Shader": nil, "RayQueryKHR": nil, "GroupNonUniformVote": nil, "SPV_KHR_physical_storage_buffer": nil,
		"RayQueryPositionFetchKHR": {FeaturePositionFetch}, "SPV_KHR_non_semantic_info": {"VK_KHR_shader_non_semantic_info"},
	} {
		got, known := a.SPIRVNeeds(name)
		must.Equal(t, got, want)
		must.Equal(t, known, true)
	}
	_, known := a.SPIRVNeeds("Telepathy")
	must.Equal(t, known, false)
}

func TestEveryFeatureStructFitsABlock(t *testing.T) {
	for _, s := range append([]featureStruct{*baseFeatures}, featureStructs...) {
		if len(s.flags) > mostFlags {
			t.Errorf("struct %d has %d flags", s.tag, len(s.flags))
		}
	}
}

// Some Intel devices have host memory that is cached or coherent, but not both.
func TestReadbackPrefersCachedMemory(t *testing.T) {
	const local, cached = raw.MemoryPropertyDeviceLocalBit, raw.MemoryPropertyHostVisibleBit | raw.MemoryPropertyHostCachedBit
	var memory raw.PhysicalDeviceMemoryProperties
	for i, flags := range []raw.MemoryPropertyFlags{local, local | mappable, local | cached, local | cached | mappable} {
		memory.MemoryTypes[i].PropertyFlags = flags
	}
	for count, want := range map[uint32]uint32{2: 1, 3: 2, 4: 3} {
		memory.MemoryTypeCount = count
		readback, _ := memoryType(&memory, ^uint32(0), Readback, true)
		upload, _ := memoryType(&memory, ^uint32(0), Upload, true)
		must.Equal(t, []uint32{readback, upload}, []uint32{want, 1})
	}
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
