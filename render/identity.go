package render

import (
	"cmp"
	"fmt"
	"image"
	"maps"
	"slices"
	"strings"

	"github.com/vkrt/vkrt/internal/digest"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/shaders"
)

// provenance is what some samples were rendered from. Samples belong to one image only if it is the same for all.
// It leaves out the device and the back end, which change only the rounding.
type provenance struct {
	// Settings leaves out those that are zero, so that a new setting does not outdate the files from before it.
	Settings map[string]string        `json:"settings"`
	Content  map[string]digest.Digest `json:"content"`
	// Arithmetic says whose digests can be compared bit for bit.
	Arithmetic string `json:"arithmetic"`
}

// origin is the part of a provenance that must be noted while the scene is at hand, and what has moved since.
type origin struct {
	content map[string]digest.Digest
	// exposure is as it was asked for. What AutoExposure adds to it depends a little on the device.
	exposure float32
	moves    map[int][16]float32
}

// originOf reads all of a scene, so only a render that stores samples calls it.
func originOf(s *scene.Scene, opts *Options) *origin {
	geometry, materials := digest.Without[scene.Material]([]any{s.Instances, s.Spheres})
	surfaces, images := digest.Without[image.NRGBA](materials)
	return &origin{exposure: opts.Exposure, moves: map[int][16]float32{}, content: map[string]digest.Digest{
		"geometry": geometry, "materials": surfaces, "textures": digest.Of(images), "lights": digest.Of(s.Lights),
		"environment": digest.Of(cmp.Or(opts.Environment, s.Environment)),
	}}
}

// move notes a new transform. A nil origin notes nothing.
func (o *origin) move(instance int, transform [16]float32) {
	if o != nil {
		o.moves[instance] = transform
	}
}

func (o *origin) sortedMoves() (moves []any) {
	for _, instance := range slices.Sorted(maps.Keys(o.moves)) {
		moves = append(moves, []any{instance, o.moves[instance]})
	}
	return moves
}

// identity describes the present view and pose. The exposure and the tonemap count if withDisplay is set, or if they
// decide which pixels take samples.
func (r *Renderer) identity(withDisplay bool) provenance {
	o := &r.opts
	id := provenance{Settings: map[string]string{}, Content: maps.Clone(r.origin.content), Arithmetic: digest.Arithmetic()}
	id.Content["camera"] = digest.Of(o.Camera)
	id.Content["pose"] = digest.Of([]any{r.origin.sortedMoves(), o.Pose})
	id.Content["bounds"] = digest.Of(o.Bounds)
	id.Content["shaders"] = digest.Of(codeOf(o.Shaders))
	set(id, "size", fmt.Sprintf("%dx%d", o.Width, o.Height))
	set(id, "mode", o.Mode.String())
	set(id, "samples", o.Samples)
	set(id, "first sample", o.FirstSample)
	set(id, "seed", o.Seed)
	set(id, "noise", o.Noise)
	set(id, "bounces", max(o.Bounces, 0))
	set(id, "clamp", o.ClampIndirect)
	set(id, "aperture", o.Aperture)
	set(id, "focus distance", o.FocusDistance)
	set(id, "studio", o.Studio)
	set(id, "ground", o.Ground)
	set(id, "up", o.Up)
	set(id, "environment rotation", o.EnvironmentRotation)
	set(id, "transparent", o.Transparent)
	set(id, "guides", o.Guides)
	set(id, "denoise", o.Denoise)
	if withDisplay || o.Noise > 0 || o.Mode == ModeShadows {
		set(id, "tonemap", o.Tonemap.String())
		if o.AutoExposure {
			set(id, "exposure", fmt.Sprintf("auto%+g", r.origin.exposure))
		} else {
			set(id, "exposure", fmt.Sprint(cmp.Or(o.Exposure, 0)))
		}
	}
	return id
}

func set[T comparable](id provenance, name string, value T) {
	var zero T
	if value != zero {
		id.Settings[name] = fmt.Sprint(value)
	}
}

func codeOf(library *shaders.Library) (code [][]byte) {
	for _, module := range library.Modules() {
		code = append(code, module.Code())
	}
	return code
}

// differences lists what differs from another provenance, with this one's values first.
func (id provenance) differences(other provenance) (list []string) {
	for _, name := range allKeys(id.Content, other.Content) {
		// Content that a file does not know of is as if it were zero.
		a, b := cmp.Or(id.Content[name], digest.Of(nil)), cmp.Or(other.Content[name], digest.Of(nil))
		if a.Exact != b.Exact && (id.Arithmetic == other.Arithmetic || !a.Near(b)) {
			list = append(list, name)
		}
	}
	for _, name := range allKeys(id.Settings, other.Settings) {
		if a, b := id.Settings[name], other.Settings[name]; a != b {
			list = append(list, fmt.Sprintf("%s (%s and %s)", name, settingText(a, b), settingText(b, a)))
		}
	}
	return list
}

// settingText spells a value, of which a missing one is the zero of the other's type.
func settingText(value, other string) string {
	switch {
	case value != "":
		return value
	case other == "true":
		return "false"
	case strings.Trim(other, "0123456789+-.e") == "":
		return "0"
	default:
		return "none"
	}
}

func allKeys[V any](a, b map[string]V) []string {
	keys := slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))
	slices.Sort(keys)
	return slices.Compact(keys)
}
