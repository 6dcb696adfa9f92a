package render

import (
	"fmt"
	"slices"
	"strings"
)

// Mode is a way to light a scene. Its text form is "path" or "shadows".
type Mode uint8

const (
	// ModePath traces paths of light, and converges to the physically correct image.
	ModePath Mode = iota
	// ModeShadows is a preview that has no noise and takes two rays for a pixel. It shows base colours, emission and
	// cut-outs with smooth shading, on a ground plane, under a sun that casts hard shadows. It leaves out the scene's
	// own lights, and ignores the options for light, the lens, noise and the ground.
	ModeShadows
)

// shadowsSamples is the default number of samples in [ModeShadows]. All but the first are taken only on edges.
const shadowsSamples = 5

var modeNames = []string{"path", "shadows"}

// String returns "path" or "shadows".
func (m Mode) String() string {
	if m.check() != nil {
		return fmt.Sprintf("Mode(%d)", uint8(m))
	}
	return modeNames[m]
}

// MarshalText returns the name.
func (m Mode) MarshalText() ([]byte, error) { return []byte(m.String()), m.check() }

// UnmarshalText takes a name in any letter case.
func (m *Mode) UnmarshalText(text []byte) error {
	i := slices.Index(modeNames, strings.ToLower(string(text)))
	if i < 0 {
		return fmt.Errorf("%w: there is no mode %q; use path or shadows", ErrOptions, text)
	}
	*m = Mode(i)
	return nil
}

func (m Mode) check() error {
	if m > ModeShadows {
		return fmt.Errorf("there is no mode %d; use ModePath or ModeShadows", uint8(m))
	}
	return nil
}
