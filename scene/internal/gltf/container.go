package gltf

import (
	"encoding/binary"

	"github.com/vkrt/vkrt/scene/internal/source"
)

const (
	glbHeaderSize   = 12 // magic, version, length
	chunkHeaderSize = 8  // length, type
)

// splitChunks returns the part of the file that is JSON, and notes the binary chunk of a GLB.
func (g *File) splitChunks() (*source.File, error) {
	f, at := g.file, g.file.Place()
	head, err := f.Head(glbHeaderSize)
	g.Binary = SniffBinary(head)
	if err != nil || !g.Binary {
		return f, err
	}
	if len(head) < glbHeaderSize {
		return nil, at.Malformed("the file is cut short: it ends inside the GLB header")
	}
	if version := binary.LittleEndian.Uint32(head[4:]); version != 2 {
		return nil, at.Errorf(source.ErrUnsupported, "it is GLB version %d, and only 2 is read: %s", version, upgradeAdvice)
	}
	length := int64(binary.LittleEndian.Uint32(head[8:]))
	if length > f.Size {
		return nil, at.Malformed("the file is cut short: its header says %d bytes, and it has %d", length, f.Size)
	}
	content, kind, err := g.readChunk(glbHeaderSize)
	if err != nil {
		return nil, err
	}
	if kind != "JSON" {
		return nil, at.Malformed("the first chunk has the type %q, and must be JSON", kind)
	}
	if next := glbHeaderSize + chunkHeaderSize + content.Size; next+chunkHeaderSize <= length {
		chunk, kind, err := g.readChunk(next)
		if err != nil {
			return nil, err
		}
		if kind == "BIN\x00" {
			g.chunk = chunk
		}
	}
	return content, nil
}

func (g *File) readChunk(offset int64) (content *source.File, kind string, err error) {
	var header [chunkHeaderSize]byte
	if err := g.file.Fill(header[:], offset); err != nil {
		return nil, "", err
	}
	start, length := offset+chunkHeaderSize, int64(binary.LittleEndian.Uint32(header[:]))
	if length > g.file.Size-start {
		return nil, "", g.file.Place().Malformed("the file is cut short: the chunk at byte %d says %d bytes, and only %d follow", offset, length, g.file.Size-start)
	}
	return g.file.Section(start, length), string(header[4:]), nil
}
