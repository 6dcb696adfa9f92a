package render

import (
	"fmt"
	"slices"
	"strings"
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
func (t Tonemap) apply(c vec) vec {
	const brightest = 1e6
	c = vec{min(c[0], brightest), min(c[1], brightest), min(c[2], brightest)}
	switch t {
	case TonemapNeutral:
		return neutral(c)
	case TonemapACES:
		return aces(c)
	default:
		return c
	}
}

func neutral(c vec) vec {
	const knee = 0.76
	offset := 0.04
	if least := min(c[0], c[1], c[2]); least < 0.08 {
		offset = least - 6.25*least*least
	}
	c = c.sub(vec{offset, offset, offset})
	peak := max(c[0], c[1], c[2])
	if peak < knee {
		return c
	}
	newPeak := 1 - (1-knee)*(1-knee)/(peak+1-2*knee)
	kept := 1 / (0.15*(peak-newPeak) + 1)
	return c.scale(kept * newPeak / peak).add(vec{1, 1, 1}.scale(newPeak * (1 - kept)))
}

func aces(c vec) vec {
	c = vec{c.dot(vec{0.59719, 0.35458, 0.04823}), c.dot(vec{0.07600, 0.90834, 0.01566}), c.dot(vec{0.02840, 0.13383, 0.83777})}
	for i, x := range c {
		x /= 0.6
		c[i] = (x*(x+0.0245786) - 0.000090537) / (x*(0.983729*x+0.4329510) + 0.238081)
	}
	return vec{c.dot(vec{1.60475, -0.53108, -0.07367}), c.dot(vec{-0.10208, 1.10813, -0.00605}), c.dot(vec{-0.00327, -0.07276, 1.07602})}
}
