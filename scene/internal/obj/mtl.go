package obj

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/text"
)

// Material is the statements of an MTL material, by their keywords in lower case.
type Material struct {
	Name string
	File *source.File // closed; maps are found from it

	Colors  map[string][3]float32 // kd, ks, ke, tf
	Scalars map[string]float32    // ns, ni, d, tr, illum, and pr, pm, ps, pc, pcr of the PBR extension
	Maps    map[string]*Map       // map_kd, map_ks, map_ke, map_d, map_pr, map_pm, bump, norm
}

// Map is a texture map statement.
type Map struct {
	Place         source.Place
	Path          string
	Scale, Offset [2]float32 // with v up, as in the file
	Clamp         bool
	Bump          float32 // the multiplier of a bump map
	Channel       byte    // r, g, b, m (matte) or l (luminance); 0 if the file does not say
}

func readMTL(job *source.Job, f *source.File) ([]*Material, error) {
	in := statements{Lines: text.NewLines(job, f)}
	var materials []*Material
	for {
		word, args, ok := in.next()
		if !ok {
			return materials, in.Err()
		}
		if keyword := strings.ToLower(string(word)); keyword == "newmtl" {
			materials = append(materials, &Material{
				Name: name(args), File: f,
				Colors: map[string][3]float32{}, Scalars: map[string]float32{}, Maps: map[string]*Map{},
			})
		} else if len(materials) > 0 && more(&args) {
			err := materials[len(materials)-1].statement(job, in.Place(), keyword, args)
			if errors.Is(err, text.ErrNotFinite) {
				job.Warn(in.Place(), "%s is left out: %v", word, err)
			} else if err != nil {
				return nil, cmp.Or(in.Err(), in.Place().Malformed("%s: %v", word, err))
			}
		}
	}
}

// statement ignores what it does not know, since every exporter has keywords of its own.
func (m *Material) statement(job *source.Job, at source.Place, keyword string, args text.Words) error {
	readMap := func(args text.Words) (*Map, error) { return textureMap(at, args) }
	switch keyword {
	case "kd", "ks", "ke", "tf", "kt":
		if skipWord(&args, "spectral") || skipWord(&args, "xyz") {
			job.Warn(at, "spectral and XYZ colours are left out: use RGB")
			return nil
		}
		return store(m.Colors, strings.Replace(keyword, "kt", "tf", 1), color, args)
	case "ns", "ni", "d", "tr", "illum", "pr", "pm", "ps", "pc", "pcr":
		skipWord(&args, "-halo")
		return store(m.Scalars, keyword, scalar, args)
	case "map_kd", "map_ks", "map_ke", "map_d", "map_pr", "map_pm", "bump", "norm":
		return store(m.Maps, keyword, readMap, args)
	case "map_bump":
		return store(m.Maps, "bump", readMap, args)
	case "map_norm", "map_kn":
		return store(m.Maps, "norm", readMap, args)
	}
	return nil
}

// store keeps a statement's value if it can be read.
func store[T any](values map[string]T, keyword string, read func(text.Words) (T, error), args text.Words) error {
	value, err := read(args)
	if err == nil {
		values[keyword] = value
	}
	return err
}

func scalar(args text.Words) (float32, error) { return args.Float() }

func skipWord(w *text.Words, word string) bool {
	rest := *w
	if !text.Is(rest.Next(), word) {
		return false
	}
	*w = rest
	return true
}

// color reads three numbers, or one for grey.
func color(args text.Words) (c [3]float32, err error) {
	n, err := numbers(&args, c[:])
	if err == nil && n == 2 {
		return c, fmt.Errorf("a colour has 1 or 3 numbers, not %d", n)
	}
	if n == 1 {
		c[1], c[2] = c[0], c[0]
	}
	return c, err
}

func textureMap(at source.Place, args text.Words) (m *Map, err error) {
	m = &Map{Place: at, Scale: [2]float32{1, 1}, Bump: 1}
	for err == nil {
		rest := args
		var ignored [2]float32
		switch strings.ToLower(string(args.Next())) {
		case "-s":
			err = optionNumbers(&args, &m.Scale)
		case "-o":
			err = optionNumbers(&args, &m.Offset)
		case "-t", "-mm":
			err = optionNumbers(&args, &ignored)
		case "-bm":
			m.Bump, err = args.Float()
		case "-clamp":
			m.Clamp = text.Is(args.Next(), "on")
		case "-imfchan":
			if word := args.Next(); len(word) > 0 {
				m.Channel = word[0] | 0x20
			}
		case "-blendu", "-blendv", "-boost", "-cc", "-texres", "-type", "-colorspace":
			args.Next()
		default:
			m.Path = name(rest)
			// Some exporters put the multiplier after the name.
			if before, after, ok := strings.Cut(m.Path, " -bm "); ok {
				rest, m.Path = text.Words(after), strings.TrimSpace(before)
				m.Bump, err = rest.Float()
			}
			return m, err
		}
	}
	return nil, err
}

// optionNumbers reads one to three numbers, and keeps the first two.
func optionNumbers(args *text.Words, dst *[2]float32) (err error) {
	if dst[0], err = args.Float(); err != nil {
		return err
	}
	for i := 1; i < 3; i++ {
		rest := *args
		v, err := rest.Float()
		if err != nil || !rest.More() {
			return nil //nolint:nilerr // That was the next option or the file's name.
		}
		*args = rest
		if i < len(dst) {
			dst[i] = v
		}
	}
	return nil
}
