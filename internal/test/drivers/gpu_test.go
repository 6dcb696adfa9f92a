//go:build drivers

package drivers

import (
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// gpu is a real driver that scripts/driver.sh can run, and what has been learnt of it.
type gpu struct {
	name string
	id   raw.DriverId

	device  vk.DeviceInfo
	mu      sync.Mutex
	choices map[choice]bool
	shaders []shaderCost
}

// Nothing executes on these drivers. Each program must compile its shaders, record its commands and end
// with no error, no message from the validation layer, no leak, and the right kinds of memory.
func TestGPUDrivers(t *testing.T) {
	gpus := []*gpu{
		{name: "rdna2", id: raw.DriverIdMesaRadv},
		{name: "rdna4", id: raw.DriverIdMesaRadv},
		{name: "nvidia", id: raw.DriverIdMesaNvk},
		{name: "apple", id: raw.DriverIdMesaHoneykrisp},
		{name: "adreno", id: raw.DriverIdMesaTurnip},
	}
	programs, modules := append(lifeCycles(t), examples(t)...), committedModules(t)
	for _, g := range gpus {
		t.Run(g.name, func(t *testing.T) {
			g.identify(t)
			for _, p := range programs {
				t.Run(p.name, func(t *testing.T) {
					t.Parallel()
					g.run(t, p, modules)
				})
			}
		})
	}
	for _, g := range gpus {
		g.printMemory()
	}
	printShaderCosts(gpus[0], gpus[1])
}

// identify makes sure that the driver is the one that was asked for.
func (g *gpu) identify(t *testing.T) {
	var devices []vk.DeviceInfo
	list := command(t, nil, script("driver.sh"), g.name, filepath.Join(built, "rtdemo"), "devices", "--json")
	must.Succeed(t, json.Unmarshal(output(t, list), &devices))
	if len(devices) != 1 || devices[0].DriverID != g.id {
		t.Fatalf("got the devices %+v, want one with the driver ID %v", devices, g.id)
	}
	g.device, g.choices = devices[0], map[choice]bool{}
	if g.isAMD() && !g.hasPipelines() {
		t.Fatalf("%s has no ray tracing pipelines", g.device.Name)
	}
}

func (g *gpu) isAMD() bool        { return g.id == raw.DriverIdMesaRadv }
func (g *gpu) hasPipelines() bool { return g.device.Features&vk.RayTracingPipeline != 0 }

func (g *gpu) run(t *testing.T, p program, modules map[uint64]string) {
	// Presenting waits for the GPU to write the image, so on these drivers the first frame is the last.
	printed, err := observe(t, p, 1, []string{g.name}, "RADV_DEBUG=shaderstats", "MESA_SHADER_CACHE_DISABLE=true")
	checkMessages(t, printed, nil)
	if err != nil {
		if !p.needsRayTracing || g.hasPipelines() || !isRefusal(printed) {
			t.Errorf("%v\n%s", err, readable(printed))
		}
		return
	}

	memory := readMemoryUse(printed)
	if len(memory.choices) == 0 {
		t.Fatalf("the observer saw no memory in use:\n%s", printed)
	}
	faults := memory.badChoices()
	if !p.hasWindow {
		faults = append(faults, memory.leaks()...)
	}
	for _, fault := range faults {
		t.Error(fault)
	}
	shaders := readShaderCosts(p.name, printed, modules)
	if g.isAMD() && len(shaders) == 0 {
		t.Errorf("found no statistics of shaders in:\n%s", printed)
	}

	g.mu.Lock()
	defer g.mu.Unlock()
	maps.Copy(g.choices, memory.choices)
	g.shaders = append(g.shaders, shaders...)
}

// isRefusal reports whether a program that failed said, in an orderly way, that the device lacks ray tracing.
func isRefusal(printed string) bool {
	return strings.Contains(printed, "ray tracing") && !strings.Contains(printed, "goroutine ")
}

func (g *gpu) printMemory() {
	if len(g.choices) == 0 {
		return
	}
	var lines []string
	for c := range g.choices {
		lines = append(lines, c.String())
	}
	slices.Sort(lines)
	fmt.Printf("Memory chosen on %s (%s):\n  %s\n", strings.TrimSpace(g.device.Name), g.device.Driver, strings.Join(lines, "\n  "))
}
