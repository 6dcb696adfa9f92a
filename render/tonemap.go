package render

import (
	"fmt"
	"slices"
	"strings"

	"github.com/vkrt/vkrt/internal/geom"
)

// Tonemap is a way to fit radiance into the range of a screen. Its text form is its name in lower case.
type Tonemap uint8

// The tonemaps.
const (
	TonemapNeutral Tonemap = iota // Khronos PBR Neutral: keeps base colours, and rolls highlights off to white
	TonemapACES                   // Hill's fit of the ACES film curve, with more contrast
	TonemapNone                   // clips at 1
)

var tonemapNames = []string{"neutral", "aces", "none"}

// String returns "neutral", "aces" or "none".
func (t Tonemap) String() string {
	if t.check() != nil {
		return fmt.Sprintf("Tonemap(%d)", uint8(t))
	}
	return tonemapNames[t]
}

// MarshalText returns the name.
func (t Tonemap) MarshalText() ([]byte, error) { return []byte(t.String()), t.check() }

// UnmarshalText takes a name in any letter case.
func (t *Tonemap) UnmarshalText(text []byte) error {
	i := slices.Index(tonemapNames, strings.ToLower(string(text)))
	if i < 0 {
		return fmt.Errorf("%w: there is no tonemap %q; use neutral, aces or none", ErrOptions, text)
	}
	*t = Tonemap(i)
	return nil
}

func (t Tonemap) check() error {
	if t > TonemapNone {
		return fmt.Errorf("there is no tonemap %d; use TonemapNeutral, TonemapACES or TonemapNone", uint8(t))
	}
	return nil
}

// apply maps linear light to linear light, as glsl/display.comp does. The result may still need clamping.
func (t Tonemap) apply(c geom.Vec) geom.Vec {
	const brightest = 1e6
	c = geom.Vec{X: min(c.X, brightest), Y: min(c.Y, brightest), Z: min(c.Z, brightest)}
	switch t {
	case TonemapNeutral:
		return neutral(c)
	case TonemapACES:
		return aces(c)
	default:
		return c
	}
}

func neutral(c geom.Vec) geom.Vec {
	const knee = 0.76
	white, offset := geom.Vec{X: 1, Y: 1, Z: 1}, 0.04
	if least := min(c.X, c.Y, c.Z); least < 0.08 {
		offset = least - 6.25*least*least
	}
	c = c.Sub(white.Scale(offset))
	peak := max(c.X, c.Y, c.Z)
	if peak < knee {
		return c
	}
	newPeak := 1 - (1-knee)*(1-knee)/(peak+1-2*knee)
	kept := 1 / (0.15*(peak-newPeak) + 1)
	return c.Scale(kept * newPeak / peak).Add(white.Scale(newPeak * (1 - kept)))
}

// These convert from linear sRGB to the space of the ACES curve, and back.
var (
	toACES   = geom.AffineOf([16]float64{0.59719, 0.07600, 0.02840, 4: 0.35458, 0.90834, 0.13383, 8: 0.04823, 0.01566, 0.83777})
	fromACES = geom.AffineOf([16]float64{1.60475, -0.10208, -0.00327, 4: -0.53108, 1.10813, -0.07276, 8: -0.07367, -0.00605, 1.07602})
)

func aces(c geom.Vec) geom.Vec {
	channels := toACES.Direction(c).Array()
	for i, x := range channels {
		x /= 0.6
		channels[i] = (x*(x+0.0245786) - 0.000090537) / (x*(0.983729*x+0.4329510) + 0.238081)
	}
	return fromACES.Direction(geom.VecOf(channels))
}
