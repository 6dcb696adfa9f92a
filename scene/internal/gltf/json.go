package gltf

import (
	"bytes"
	"encoding/json"
	"errors"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/vkrt/vkrt/internal/format/textfile"
	"github.com/vkrt/vkrt/scene/internal/source"
)

const (
	maxJSON       = 1<<31 - 1 - bytes.MinRead
	upgradeAdvice = "convert it with `gltf-pipeline -i IN -o OUT.glb`"
	blenderAdvice = "import it into Blender and export it again"
)

func (g *File) parse(content *source.File) error {
	at := g.file.Place()
	if content.Size > maxJSON {
		return at.Limit("JSON bytes", content.Size, maxJSON, "its JSON has %d bytes, and the limit is 2 GiB: move the data to .bin files", content.Size)
	}
	buffer := bytes.NewBuffer(make([]byte, 0, content.Size+bytes.MinRead))
	if _, err := buffer.ReadFrom(textfile.NewReader(content.Reader())); err != nil {
		return at.Wrap(err)
	}
	data := bytes.TrimRight(buffer.Bytes(), "\x00\x1a \t\n")
	err := json.Unmarshal(data, &g.doc)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return g.syntaxError(data, syntax)
	}
	// Version 1 has other types throughout, so its version is the thing to report.
	if err := g.checkVersion(); err != nil {
		return err
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		at = g.placeOf(data, mismatch.Offset)
		at.Path = pathAt(data, mismatch.Offset)
		return at.Malformed("found %s where there must be %s", mismatch.Value, describe(mismatch.Type))
	}
	if err != nil {
		return at.Malformed("%v", err)
	}
	return nil
}

func (g *File) placeOf(data []byte, offset int64) source.Place {
	at := g.file.Place()
	if !g.Binary {
		at.Line = 1 + bytes.Count(data[:min(max(offset-1, 0), int64(len(data)))], []byte("\n"))
	}
	return at
}

var (
	nonFiniteValue = regexp.MustCompile(`(?i)^(nan|inf)`)
	decimalComma   = regexp.MustCompile(`[0-9],[0-9]$`)
)

func (g *File) syntaxError(data []byte, err *json.SyntaxError) error {
	at, bad := g.placeOf(data, err.Offset), min(max(err.Offset-1, 0), int64(len(data)))
	if g.Binary {
		at.Path = pathAt(data, err.Offset)
	}
	switch {
	case err.Offset >= int64(len(data)) && strings.Contains(err.Error(), "unexpected end"):
		return at.Malformed("the file is cut short: its JSON does not end")
	case nonFiniteValue.Match(data[bad:]) || nonFiniteValue.Match(data[max(bad-1, 0):]):
		return at.Malformed("a number is not finite, which JSON does not allow")
	case decimalComma.Match(data[max(bad-2, 0):min(bad+1, int64(len(data)))]):
		return at.Malformed("a number seems to have a decimal comma; export the file with decimal points")
	}
	return at.Malformed("invalid JSON: %v", err)
}

func describe(t reflect.Type) string {
	switch t.Kind() {
	case reflect.Float32:
		return "a number that is finite in 32 bits"
	case reflect.Float64:
		return "a finite number"
	case reflect.String:
		return "a string"
	case reflect.Bool:
		return "true or false"
	case reflect.Slice:
		return "an array"
	default:
		return "an object"
	}
}

// pathAt returns the path of the value whose first token ends at or after offset.
func pathAt(data []byte, offset int64) string {
	type level struct {
		array bool
		count int // of tokens that start a key or a value
		key   string
	}
	var stack []level
	d := json.NewDecoder(bytes.NewReader(data))
	d.UseNumber()
	for {
		token, err := d.Token()
		if err != nil {
			break
		}
		if token == json.Delim('}') || token == json.Delim(']') {
			stack = stack[:len(stack)-1]
			continue
		}
		if len(stack) > 0 {
			top := &stack[len(stack)-1]
			if top.count++; !top.array && top.count%2 == 1 {
				top.key, _ = token.(string)
				continue
			}
		}
		if d.InputOffset() >= offset || len(stack) > 32 {
			break
		}
		if delim, ok := token.(json.Delim); ok {
			stack = append(stack, level{array: delim == '['})
		}
	}
	var at source.Place
	for _, l := range stack {
		if l.array {
			at = at.Index(max(l.count-1, 0))
		} else if l.key != "" {
			at = at.Field(l.key)
		}
	}
	return at.Path
}

func (g *File) checkVersion() error {
	at, version := g.file.Place().Field("asset.version"), strings.Trim(string(g.doc.Asset.Version), `"`)
	switch major, _, _ := strings.Cut(version, "."); {
	case version == "":
		return at.Malformed("it is missing, so this JSON is not a glTF file")
	case major != "2":
		return at.Errorf(source.ErrUnsupported, "it is glTF %s, and only 2.0 is read: %s", source.Quote(version), upgradeAdvice)
	case g.doc.Asset.MinVersion != "" && g.doc.Asset.MinVersion != "2.0":
		return at.Errorf(source.ErrUnsupported, "it needs glTF %s, and only 2.0 is read: export it as that", source.Quote(g.doc.Asset.MinVersion))
	}
	return nil
}

var supported = []string{
	"KHR_lights_punctual", "KHR_texture_transform", "KHR_mesh_quantization", "EXT_mesh_gpu_instancing", "EXT_texture_webp",
	"KHR_materials_emissive_strength", "KHR_materials_transmission", "KHR_materials_ior", "KHR_materials_volume",
	"KHR_materials_specular", "KHR_materials_clearcoat", "KHR_materials_sheen", "KHR_materials_unlit",
}

const draco = "KHR_draco_mesh_compression"

func advice(extension string) string {
	switch extension {
	case draco, "EXT_meshopt_compression", "KHR_meshopt_compression":
		return "decompress the file with `npx @gltf-transform/cli copy IN OUT.glb`, or " + blenderAdvice + " without compression"
	case "KHR_texture_basisu":
		return "convert its textures with `npx @gltf-transform/cli ktxdecompress IN OUT.glb`"
	case "KHR_materials_pbrSpecularGlossiness":
		return "convert its materials with `npx @gltf-transform/cli metalrough IN OUT.glb`"
	}
	return "export the file again without it"
}

func (g *File) checkExtensions() error {
	var lacking, remedies []string
	for _, name := range g.doc.ExtensionsRequired {
		if !slices.Contains(supported, name) && len(lacking) < 16 {
			lacking, remedies = append(lacking, source.Quote(name)), append(remedies, advice(name))
		}
	}
	if len(lacking) > 0 {
		return g.file.Place().Field("extensionsRequired").Errorf(source.ErrUnsupported, "the file requires %s, which is not supported: %s",
			strings.Join(lacking, " and "), strings.Join(slices.Compact(remedies), "; "))
	}
	for i, name := range g.doc.ExtensionsUsed {
		if !slices.Contains(supported, name) {
			g.job.Warn(g.at("extensionsUsed", i), "the optional extension %s is not supported, and is ignored", source.Quote(name))
		}
	}
	return nil
}
