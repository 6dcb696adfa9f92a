package render

import (
	"math"
	"slices"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene"
)

// brightnessOf returns the mean of a colour's channels.
func brightnessOf(color [3]float32) float64 {
	return (float64(color[0]) + float64(color[1]) + float64(color[2])) / 3
}

// punctualLights leaves out the lights that are off.
func punctualLights(sources []scene.Light) []light {
	var lights []light
	for _, source := range sources {
		if source.Intensity == [3]float32{} {
			continue
		}
		l := light{
			Position: source.Position, Intensity: source.Intensity, ConeOffset: 1,
			Directional: bitIf(source.Kind == scene.DirectionalLight, uint32(1)),
		}
		if source.Range > 0 {
			l.InverseRange2 = float32(min(1/square(float64(source.Range)), 1e30))
		}
		if source.Kind != scene.PointLight {
			l.Direction = geom.VecOf(source.Direction).Unit().Float32()
		}
		if source.Kind == scene.SpotLight {
			inner, outer := math.Cos(float64(source.InnerAngle)), math.Cos(float64(source.OuterAngle))
			scale := 1 / max(inner-outer, min(1e-3, (1-outer)/4), 1e-7)
			l.ConeScale, l.ConeOffset = float32(scale), float32(-outer*scale)
		}
		lights = append(lights, l)
	}
	return lights
}

// hasLights says whether a scene was made to light itself.
func hasLights(s *scene.Scene) bool { return len(s.Lights) > 0 || hasLamps(s) }

// bringsLights is hasLights for what a pose adds to a scene. The pose may be nil.
func bringsLights(pose *scene.Pose) bool {
	if pose == nil {
		return false
	}
	added := &scene.Scene{Lights: pose.Lights}
	for _, p := range pose.Placements {
		added.Instances = append(added.Instances, p.Instance)
	}
	return hasLights(added)
}

// hasLamps does not count an emissive texture: that is a detail of a model, such as a dial.
func hasLamps(s *scene.Scene) bool {
	return slices.ContainsFunc(s.Materials(), func(m *scene.Material) bool {
		return m.Emission != [3]float32{} && m.EmissionTexture == nil && !m.Unlit
	})
}

// lightShares returns how often to sample the sky, the emitters and the punctual lights. It follows
// their power only loosely, since a weak light may be all there is in some corner.
func lightShares(skyRadiance, emission float64, lights []light, bounds scene.Box) [3]float32 {
	disc := math.Pi * max(square(float64(bounds.Diagonal())/2), 1e-30)
	power := [3]float64{2 * math.Pi * disc * skyRadiance, math.Pi * emission, 0}
	for _, l := range lights {
		if l.Directional != 0 {
			power[2] += disc * brightnessOf(l.Intensity)
		} else {
			power[2] += 4 * math.Pi * brightnessOf(l.Intensity)
		}
	}
	var shares [3]float64
	for i, p := range power {
		if p > 0 {
			shares[i] = max(math.Sqrt(p/slices.Max(power[:])), 0.1)
		}
	}
	if shares == [3]float64{} {
		return [3]float32{}
	}
	total := shares[0] + shares[1] + shares[2]
	return geom.Vec{X: shares[0] / total, Y: shares[1] / total, Z: shares[2] / total}.Float32()
}
