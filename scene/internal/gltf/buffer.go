package gltf

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/url"

	"github.com/vkrt/vkrt/scene/internal/source"
)

// uri is the text of a URI. Embedded data is most of a file, so it is not copied out of the JSON,
// and is decoded over its own text.
type uri struct {
	text    []byte
	invalid bool // it is not a string
}

// UnmarshalJSON keeps data, which json.Unmarshal takes from the bytes that parse owns.
func (u *uri) UnmarshalJSON(data []byte) error {
	if data[0] == '"' && bytes.IndexByte(data, '\\') < 0 {
		u.text = data[1 : len(data)-1]
		return nil
	}
	var s string
	u.invalid = json.Unmarshal(data, &s) != nil
	u.text = []byte(s)
	return nil
}

// open may be called once for each URI. The error has no place.
func (g *File) open(u uri) (*source.File, error) {
	if u.invalid {
		return nil, fmt.Errorf("%w: the URI is not a string", source.ErrMalformed)
	}
	if len(u.text) > 5 && bytes.EqualFold(u.text[:5], []byte("data:")) {
		data, err := decodeData(u.text)
		if err != nil {
			return nil, fmt.Errorf("%w: the data URI: %w", source.ErrMalformed, err)
		}
		return source.Memory(g.file.Name, data), nil
	}
	// Names should be percent-encoded, but some exporters leave a literal % as it is.
	raw := string(u.text)
	name, err := url.PathUnescape(raw)
	if err != nil {
		name = raw
	}
	f, err := g.file.Find(name)
	if err != nil && name != raw {
		f, _ = g.file.Find(raw)
	}
	if f == nil {
		return nil, fmt.Errorf("%s: %w", source.Quote(name), err)
	}
	return f, nil
}

func decodeData(text []byte) ([]byte, error) {
	header, payload, ok := bytes.Cut(text, []byte(","))
	if !ok {
		return nil, errors.New("it has no comma")
	}
	if bytes.IndexByte(payload, '%') >= 0 {
		unescaped, err := url.PathUnescape(string(payload))
		if err != nil {
			return nil, err
		}
		payload = []byte(unescaped)
	}
	if !bytes.HasSuffix(bytes.ToLower(header), []byte(";base64")) {
		return payload, nil
	}
	// The output is shorter than the input, so it never overtakes what is still to be read.
	in := base64.NewDecoder(base64.RawStdEncoding, bytes.NewReader(bytes.TrimRight(payload, "=\r\n")))
	for n := 0; ; {
		got, err := in.Read(payload[n:])
		n += got
		if errors.Is(err, io.EOF) || len(payload) == 0 {
			return payload[:n], nil
		} else if err != nil {
			return nil, errors.New("it is not valid base64")
		}
	}
}

func (g *File) buffer(i int) (*source.File, error) {
	if f := g.buffers[i]; f != nil {
		return f, nil
	}
	u := g.doc.Buffers[i].URI
	if len(u.text) == 0 && !u.invalid {
		if i != 0 || g.chunk == nil {
			return nil, g.at("buffers", i).Malformed("it has no uri, and is not the binary chunk of a GLB file")
		}
		return g.chunk, nil
	}
	f, err := g.open(u)
	if err != nil {
		return nil, g.at("buffers", i).Field("uri").Wrap(err)
	}
	if same := g.opened[f.Name]; same != nil {
		f.Close()
		f = same
	} else if f.External() {
		g.opened[f.Name] = f
		g.fileBytes += f.Size
	}
	g.buffers[i] = f
	return f, nil
}

// view returns the bytes and the stride of the buffer view that the member at from refers to.
func (g *File) view(from source.Place, ref Int) (data *source.File, stride int64, err error) {
	i, err := index(from, ref, len(g.doc.BufferViews), "bufferViews")
	if err != nil {
		return nil, 0, err
	}
	v, at := &g.doc.BufferViews[i], g.at("bufferViews", i)
	stride, ok := v.ByteStride.whole(maxStride + 1)
	if !ok {
		return nil, 0, at.Field("byteStride").Malformed("%g is not a stride from 0 to %d", v.ByteStride, maxStride)
	}
	if v.isCompressed() {
		data, err = g.decompressedView(i)
	} else {
		data, err = g.section(at, v.byteRange)
	}
	return data, stride, err
}

// section returns the bytes of a buffer that the object at the given place names.
func (g *File) section(at source.Place, r byteRange) (*source.File, error) {
	b, bufferErr := index(at.Field("buffer"), r.Buffer, len(g.doc.Buffers), "buffers")
	offset, offsetErr := size(at.Field("byteOffset"), r.ByteOffset)
	length, lengthErr := size(at.Field("byteLength"), r.ByteLength)
	if err := cmp.Or(bufferErr, offsetErr, lengthErr); err != nil {
		return nil, err
	}
	f, err := g.buffer(b)
	if err != nil {
		return nil, err
	}
	if offset+length > f.Size {
		return nil, at.Malformed("it ends at byte %d of buffers[%d], which has only %d in %s: the data is cut short, or the length is wrong", offset+length, b, f.Size, f.Name)
	}
	return f.Section(offset, length), nil
}
