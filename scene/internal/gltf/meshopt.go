package gltf

import (
	"cmp"

	"github.com/vkrt/vkrt/scene/internal/meshopt"
	"github.com/vkrt/vkrt/scene/internal/source"
)

// meshoptView is a compressed buffer view, which is decoded once. Its fallback buffer is never read.
type meshoptView struct {
	place      source.Place
	layout     meshopt.View
	compressed *source.File

	data *source.File // nil until it is decoded
	err  error
}

const (
	// meshoptExpansion is the most bytes that one byte of the format can stand for.
	meshoptExpansion = 1024
	// sharing is how many times over the views may name the bytes of the files.
	sharing = 2
	// decodedGrowth is how many bytes of geometry a decompressed byte may become: a quantized byte
	// turns into a float32, which is copied to be posed and again to be joined.
	decodedGrowth = 12
)

func (v *bufferView) isCompressed() bool { return v.Extensions.EXT != nil || v.Extensions.KHR != nil }

func (g *File) decompressedView(i int) (*source.File, error) {
	v := g.meshoptView(i)
	v.decode(g.job)
	return v.data, v.err
}

// meshoptView returns buffer view i, checked but perhaps not yet decoded.
func (g *File) meshoptView(i int) *meshoptView {
	if g.meshoptViews[i] == nil {
		v := &meshoptView{}
		v.err = g.checkMeshopt(v, i)
		g.meshoptViews[i] = v
	}
	return g.meshoptViews[i]
}

func (g *File) checkMeshopt(v *meshoptView, i int) (err error) {
	view, at := &g.doc.BufferViews[i], g.at("bufferViews", i)
	x, name := view.Extensions.KHR, meshoptKHRName
	if x == nil {
		x, name = view.Extensions.EXT, meshoptEXTName
	}
	v.place = at.Field("extensions").Field(name)
	count, countErr := size(v.place.Field("count"), x.Count)
	length, lengthErr := size(at.Field("byteLength"), view.ByteLength)
	if err := cmp.Or(countErr, lengthErr); err != nil {
		return err
	}
	stride, ok := x.ByteStride.whole(maxStride + 1)
	if !ok || count*stride != length {
		return v.place.Malformed("its count of %d times its byteStride of %g must be the bufferView's byteLength of %d", count, x.ByteStride, length)
	}
	if v.compressed, err = g.section(v.place, x.byteRange); err != nil {
		return err
	}
	if length > meshoptExpansion*v.compressed.Size {
		return v.place.Malformed("the data is cut short, or the count is wrong: %d bytes cannot hold %d elements", v.compressed.Size, count)
	}
	// Many views can name the same compressed bytes, so their sum is held to the size of the files.
	g.decompressed += length
	if limit := meshoptExpansion * g.fileBytes * sharing; g.decompressed > limit {
		return v.place.Limit("decompressed bytes", g.decompressed, limit,
			"%d bytes of files decompress to over %d, and the limit is %d: check the counts", g.fileBytes, g.decompressed, limit)
	}
	g.allowance += decodedGrowth * length
	v.layout = meshopt.View{Mode: x.Mode, Filter: x.Filter, Count: int(count), Stride: int(stride)}
	return g.job.CheckVertices(v.place, count)
}

// decode touches nothing but v, so different views can be decoded at once.
func (v *meshoptView) decode(job *source.Job) {
	if v.data != nil || v.err != nil {
		return
	}
	data, err := v.compressed.Bytes()
	if err == nil {
		data, err = meshopt.Decode(job, v.place, v.layout, data)
	}
	v.data, v.err = source.Memory(v.place.File, data), err
}
