package gltf

import (
	"bytes"
	"encoding/json"
	"errors"
	"reflect"
	"regexp"
	"strings"

	"github.com/vkrt/vkrt/internal/format/textfile"
	"github.com/vkrt/vkrt/scene/internal/source"
)

const (
	maxJSON       = 1<<31 - 1 - bytes.MinRead
	upgradeAdvice = "convert it with `gltf-pipeline -i IN -o OUT.glb`"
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
		return mismatchError(at, mismatch)
	}
	if err != nil {
		return at.Malformed("%v", err)
	}
	return nil
}

func mismatchError(at source.Place, mismatch *json.UnmarshalTypeError) error {
	return at.Malformed("found %s where there must be %s", mismatch.Value, describe(mismatch.Type))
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
			top.count++
			if !top.array && top.count%2 == 1 {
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
