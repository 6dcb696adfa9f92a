package render

import (
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

// bsdfSetup and bsdfProbe are Setup and Probe in testdata/bsdf.comp.
type bsdfSetup struct {
	Outgoing                                                           [3]float32
	Front                                                              uint32
	BaseColor                                                          [3]float32
	Metallic, Roughness, Transmission, IOR, Specular, Clearcoat, Sheen float32
	Solid                                                              uint32
}

type bsdfProbe struct {
	Random       [2]float32
	Given        [3]float32
	GivenDensity float32
	Drawn        [3]float32
	DrawnWeight  float32
}

// The sphere is cut into bins by polar angle and azimuth. A finer grid integrates the density over each bin.
const (
	polarBins, azimuthBins = 12, 16
	pointsPerBinSide       = 24
	probeCount             = polarBins * azimuthBins * pointsPerBinSide * pointsPerBinSide
)

// bsdfProber draws probeCount directions from a BSDF, and evaluates its density on the grid.
type bsdfProber struct {
	pipeline *pipeline.Compute
	probes   *vk.Buffer[bsdfProbe]
	table    vk.Resource
}

func newBSDFProber(t *testing.T) *bsdfProber {
	t.Helper()
	devicetest.NeedProgram(t, "glslangValidator")
	dev := devicetest.Open(t, vk.Options{})
	source := string(must.Get(os.ReadFile("testdata/bsdf.comp"))(t))
	library := must.Get(shaders.Compile(t.Context(), Sources(), shaders.CompileOptions{
		Files: []string{"bsdf.comp"}, Sources: map[string]string{"bsdf.comp": source},
	}))(t)
	compute := must.Get(pipeline.NewCompute(dev, pipeline.ComputeConfig{Shaders: library}))(t)
	t.Cleanup(compute.Close)

	image := must.Get(vk.NewImage(dev, albedoTableSize, albedoTableSize, vk.RGBA16F))(t)
	t.Cleanup(image.Close)
	must.Succeed(t, image.WriteFloats(t.Context(), albedoTable()))
	sampler := must.Get(vk.NewSampler(dev, vk.SamplerOptions{WrapU: vk.ClampToEdge, WrapV: vk.ClampToEdge}))(t)
	t.Cleanup(sampler.Close)

	random, probes := rand.New(rand.NewPCG(1, 2)), make([]bsdfProbe, probeCount)
	const rows, columns = polarBins * pointsPerBinSide, azimuthBins * pointsPerBinSide
	for i := range probes {
		radius, z := math.Sincos(math.Pi * (float64(i/columns) + 0.5) / rows)
		y, x := math.Sincos(2 * math.Pi * (float64(i%columns) + 0.5) / columns)
		probes[i].Given = [3]float32{float32(radius * x), float32(radius * y), float32(z)}
		probes[i].Random = [2]float32{random.Float32(), random.Float32()}
	}
	buffer := must.Get(vk.NewBuffer[bsdfProbe](dev, probeCount))(t)
	t.Cleanup(buffer.Close)
	must.Succeed(t, buffer.Write(t.Context(), 0, probes))
	return &bsdfProber{compute, buffer, vk.Texture(image, sampler)}
}

// probe views the surface at an angle in degrees from its normal.
func (p *bsdfProber) probe(t *testing.T, setup bsdfSetup, angle float64) []bsdfProbe {
	t.Helper()
	sin, cos := math.Sincos(angle * math.Pi / 180)
	setup.Outgoing = [3]float32{float32(0.8 * sin), float32(0.6 * sin), float32(cos)}
	must.Succeed(t, p.pipeline.Dispatch(t.Context(), pipeline.Grid{
		X: probeCount / 64, Push: &setup, Bind: pipeline.Bindings{"Probes": p.probes, "albedoTable": p.table},
	}))
	probes := make([]bsdfProbe, probeCount)
	must.Succeed(t, p.probes.Read(t.Context(), 0, probes))
	return probes
}

func binOf(d [3]float32) int {
	polar := math.Acos(min(max(float64(d[2]), -1), 1)) / math.Pi
	azimuth := math.Mod(math.Atan2(float64(d[1]), float64(d[0]))/(2*math.Pi)+1, 1)
	return min(int(polar*polarBins), polarBins-1)*azimuthBins + int(azimuth*azimuthBins)
}

// chiSquared compares the drawn directions with the density. It returns how many standard deviations the statistic
// is above its mean, by Wilson and Hilferty's approximation.
func chiSquared(probes []bsdfProbe) float64 {
	var observed, expected [polarBins * azimuthBins]float64
	for _, p := range probes {
		// A grid point covers 2π² sin θ / probeCount steradians, and there are probeCount draws.
		expected[binOf(p.Given)] += float64(p.GivenDensity) * 2 * math.Pi * math.Pi * math.Hypot(float64(p.Given[0]), float64(p.Given[1]))
		if p.Drawn != [3]float32{} {
			observed[binOf(p.Drawn)]++
		}
	}
	// The test does not hold for bins that expect very few, so they are pooled.
	var statistic, freedom, pooledObserved, pooledExpected float64
	for i, want := range expected {
		if want < 10 {
			pooledObserved, pooledExpected = pooledObserved+observed[i], pooledExpected+want
			continue
		}
		statistic, freedom = statistic+square(observed[i]-want)/want, freedom+1
	}
	statistic += square(pooledObserved-pooledExpected) / max(pooledExpected, 10)
	spread := 2 / (9 * freedom)
	return (math.Cbrt(statistic/freedom) - 1 + spread) / math.Sqrt(spread)
}

func TestBSDF(t *testing.T) {
	p := newBSDFProber(t)
	white := [3]float32{1, 1, 1}
	lossless := map[string]bsdfSetup{
		"diffuse":           {BaseColor: white, IOR: 1.5},
		"plastic":           {BaseColor: white, IOR: 1.5, Specular: 1},
		"metal":             {BaseColor: white, IOR: 1.5, Metallic: 1},
		"sheen":             {BaseColor: white, IOR: 1.5, Sheen: 1},
		"thin wall":         {BaseColor: white, IOR: 1.5, Specular: 1, Transmission: 1},
		"entering glass":    {BaseColor: white, IOR: 1.5, Specular: 1, Transmission: 1, Solid: 1, Front: 1},
		"leaving glass":     {BaseColor: white, IOR: 1.5, Specular: 1, Transmission: 1, Solid: 1},
		"leaving diamond":   {BaseColor: white, IOR: 2.4, Specular: 0.5, Transmission: 1, Solid: 1},
		"half of each kind": {BaseColor: white, IOR: 1.8, Specular: 1, Metallic: 0.5, Transmission: 0.5, Solid: 1, Front: 1, Sheen: 0.5},
	}

	t.Run("each lobe is sampled by its density", func(t *testing.T) {
		setups := map[string]bsdfSetup{"clearcoat": {IOR: 1.5, Clearcoat: 1}}
		maps.Copy(setups, lossless)
		for name, setup := range setups {
			for _, c := range []struct{ roughness, angle float64 }{{0.45, 20}, {0.6, 75}, {1, 45}} {
				setup.Roughness = float32(c.roughness)
				if score := chiSquared(p.probe(t, setup, c.angle)); !(score < 4.5) {
					t.Errorf("%s at %+v: chi-squared is %.1f standard deviations above its mean", name, c, score)
				}
			}
		}
	})

	t.Run("a density that is 10% off in half the bins fails", func(t *testing.T) {
		setup := lossless["leaving glass"]
		setup.Roughness = 1
		probes := p.probe(t, setup, 45)
		for i := range probes[:probeCount/2] {
			probes[i].GivenDensity *= 1.1
		}
		if score := chiSquared(probes); score < 4.5 {
			t.Errorf("chi-squared is only %.1f standard deviations above its mean", score)
		}
	})

	t.Run("a lossless material returns all light", func(t *testing.T) {
		for name, setup := range lossless {
			for _, c := range []struct{ roughness, angle float64 }{{0, 50}, {0.2, 85}, {0.5, 42}, {1, 0}, {1, 80}} {
				setup.Roughness = float32(c.roughness)
				var albedo float64
				for _, probe := range p.probe(t, setup, c.angle) {
					albedo += float64(probe.DrawnWeight) / probeCount
				}
				if !(math.Abs(albedo-1) < 0.012) {
					t.Errorf("%s at %+v returns %.4f", name, c, albedo)
				}
			}
		}
	})
}
