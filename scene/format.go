package scene

import (
	"bytes"
	"io"
	"path/filepath"
	"strings"

	"github.com/vkrt/vkrt/internal/format/textfile"
	"github.com/vkrt/vkrt/scene/internal/gltf"
	"github.com/vkrt/vkrt/scene/internal/obj"
	"github.com/vkrt/vkrt/scene/internal/ply"
	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/stl"
)

type reader func(*source.Job, *source.File) (*Scene, error)

// sniffSize reaches past the licence at the top of an OBJ file.
const sniffSize = 32 << 10

const convertAdvice = "convert it to glTF, OBJ, PLY or STL"

// strangers are the files that people most often take for a model that can be read.
var strangers = []struct{ start, message string }{
	{"version https://git-lfs", "it is a Git LFS pointer, not the model: run `git lfs pull`"},
	{"<!doctype html", "it is a web page, not the model: download the raw file"},
	{"<html", "it is a web page, not the model: download the raw file"},
	{"<?xml", "it is XML, such as COLLADA: " + convertAdvice},
	{"kaydara fbx", "it is FBX: " + convertAdvice},
	{"; fbx", "it is FBX: " + convertAdvice},
	{"blender-v", "it is a Blender file: export it as glTF"},
	{"pk\x03\x04", "it is a zip archive: unpack it"},
	{"\x1f\u2039", "it is compressed with gzip: unpack it"},
	{"#?radiance", "it is an environment map, not a model"},
	{"#?rgbe", "it is an environment map, not a model"},
	{"newmtl", "it is a material library: load the OBJ file that uses it"},
}

func readerFor(f *source.File) (reader, error) {
	if f.Size == 0 {
		return nil, f.Place().Errorf(ErrNoTriangles, "the file is empty, so it has no triangles")
	}
	head, err := f.Head(sniffSize)
	if err != nil {
		return nil, err
	}
	text, _ := io.ReadAll(textfile.NewReader(bytes.NewReader(head))) // Memory cannot fail.
	binary := bytes.IndexByte(bytes.TrimRight(text, "\x00"), 0) >= 0
	extension := strings.ToLower(filepath.Ext(f.Name))
	switch {
	// The header of binary STL is free text, so it can start like anything else.
	case stl.SniffBinary(head, f.Size):
		return readSTL, nil
	case gltf.SniffBinary(head), gltf.SniffText(text) && !binary:
		return readGLTF, nil
	case ply.Sniff(text):
		return readPLY, nil
	case stl.SniffText(text):
		return readSTL, nil
	case obj.Sniff(text) && (!binary || extension == ".obj"):
		return readOBJ, nil
	}
	start := strings.ToLower(strings.TrimSpace(string(text)))
	for _, s := range strangers {
		if strings.HasPrefix(start, s.start) {
			return nil, f.Place().Errorf(ErrUnsupported, "%s", s.message)
		}
	}
	switch {
	case extension == ".stl":
		return readSTL, nil
	case extension == ".ply":
		return readPLY, nil
	case extension == ".glb":
		return nil, f.Place().Malformed(`a GLB file starts with "glTF", and this does not`)
	case extension == ".gltf":
		return readGLTF, nil
	case extension == ".obj" && !binary:
		return readOBJ, nil
	}
	return nil, f.Place().Errorf(ErrUnsupported, "it is not in a known format: %s", convertAdvice)
}
