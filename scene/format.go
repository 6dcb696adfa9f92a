package scene

import (
	"bytes"
	"io"
	"strings"

	"github.com/vkrt/vkrt/internal/format/exr"
	"github.com/vkrt/vkrt/internal/format/textfile"
	"github.com/vkrt/vkrt/scene/internal/draco"
	"github.com/vkrt/vkrt/scene/internal/gltf"
	"github.com/vkrt/vkrt/scene/internal/obj"
	"github.com/vkrt/vkrt/scene/internal/off"
	"github.com/vkrt/vkrt/scene/internal/ply"
	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/stl"
)

type reader func(*source.Job, *source.File) (*Scene, error)

// sniffSize reaches past the licence at the top of an OBJ file.
const sniffSize = 32 << 10

const convertAdvice = "convert it to glTF, OBJ, PLY or STL"

// foreignFormats are the files that people most often take for a model that can be read.
var foreignFormats = []struct{ start, message string }{
	{"version https://git-lfs", "it is a Git LFS pointer, not the model: run `git lfs pull`"},
	{"<!doctype html", "it is a web page, not the model: download the raw file"},
	{"<html", "it is a web page, not the model: download the raw file"},
	{"<?xml", "it is XML, such as COLLADA: " + convertAdvice},
	{"kaydara fbx", "it is FBX: " + convertAdvice},
	{"; fbx", "it is FBX: " + convertAdvice},
	{"blender-v", "it is a Blender file: export it as glTF"},
	{"rar!", "it is a RAR archive: unpack it"},
	{"7z\u00bc", "it is a 7-Zip archive: unpack it"},
	{"#?radiance", "it is an environment map, not a model"},
	{"#?rgbe", "it is an environment map, not a model"},
	{"newmtl", "it is a material library: load the OBJ file that uses it"},
}

// readerFor finds the format of f, which starts with head.
func readerFor(f *source.File, head []byte) (reader, error) {
	if f.Size == 0 {
		return nil, f.Place().Errorf(ErrNoTriangles, "the file is empty, so it has no triangles")
	}
	text, _ := io.ReadAll(textfile.NewReader(bytes.NewReader(head))) // Memory cannot fail.
	binary := bytes.IndexByte(bytes.TrimRight(text, "\x00"), 0) >= 0
	_, extension := source.SplitName(f.Name)
	switch {
	// The header of binary STL is free text, so it can start like anything else.
	case stl.SniffBinary(head, f.Size):
		return readSTL, nil
	case gltf.SniffBinary(head), gltf.SniffText(text) && !binary:
		return readGLTF, nil
	case draco.Sniff(head):
		return readDraco, nil
	case ply.Sniff(text):
		return readPLY, nil
	case off.Sniff(text), off.Sniff(head): // The zeros in binary OFF can pass for UTF-16.
		return readOFF, nil
	case exr.Sniff(head):
		return nil, f.Place().Errorf(ErrUnsupported, "it is an environment map, not a model")
	case isTar(head):
		return nil, f.Place().Errorf(ErrUnsupported, "it is a tar archive: unpack it")
	case stl.SniffText(text):
		return readSTL, nil
	case obj.Sniff(text) && (!binary || extension == ".obj"):
		return readOBJ, nil
	}
	start := strings.ToLower(strings.TrimSpace(string(text)))
	for _, s := range foreignFormats {
		if strings.HasPrefix(start, s.start) {
			return nil, f.Place().Errorf(ErrUnsupported, "%s", s.message)
		}
	}
	return readerByExtension(f, extension, binary)
}

// readerByExtension is for a file whose content shows no format. Its reader will say what is wrong.
func readerByExtension(f *source.File, extension string, binary bool) (reader, error) {
	switch {
	case extension == ".stl":
		return readSTL, nil
	case extension == ".ply":
		return readPLY, nil
	case extension == ".drc":
		return readDraco, nil
	case extension == ".off":
		return readOFF, nil
	case extension == ".3mf":
		return nil, f.Place().Malformed("a 3MF file is a zip archive, and this is not one")
	case extension == ".glb":
		return nil, f.Place().Malformed(`a GLB file starts with "glTF", and this does not`)
	case extension == ".gltf":
		return readGLTF, nil
	case extension == ".obj" && !binary:
		return readOBJ, nil
	}
	return nil, f.Place().Errorf(ErrUnsupported, "it is not in a known format: %s", convertAdvice)
}

func isTar(head []byte) bool {
	const magicOffset = 257
	return len(head) > magicOffset && bytes.HasPrefix(head[magicOffset:], []byte("ustar")) && head[magicOffset-1] == 0
}
