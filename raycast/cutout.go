package raycast

import (
	"image"
	"math"
	"slices"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/internal/tree/bvh"
	"github.com/vkrt/vkrt/scene"
)

// cutouts is the alpha test of one scene, as vkrt/raycast/cutout.glsl reads it. It never changes.
//
// It starts with an item for each triangle of each mesh that has holes. The item's three vectors are the texture
// coordinates and the alpha of the corners, and its link is the word at which its alphaMask starts, or zero if the
// triangle is solid. The masks and their texels follow.
type cutouts struct{ words []uint32 }

const itemWords = 10

// cutoutRange is where the triangles of one instance are in a scene's cutouts.
type cutoutRange struct {
	table     *cutouts
	firstItem int
}

// alphaMask is the alpha channel of a material's base colour texture.
type alphaMask struct {
	FirstWord     uint32 // of its texels, which are a byte each
	Width, Height uint32
	Modes         uint32 // a byte each for the two wrap modes, and for whether the filter is the nearest
	Cutoff        float32
}

const (
	alphaMaskWords = 5
	// maxCutoutWords keeps every offset in the table within 32 bits.
	maxCutoutWords = 1<<29 - 1
)

func hasHoles(p scene.Part) bool { return p.Material != nil && p.Material.Alpha != scene.AlphaOpaque }

// addCutouts gives the entries of a scene's instances their alpha tests.
func addCutouts(s *scene.Scene, entries []entry) error {
	if err := s.Validate(); err != nil {
		return err
	}
	type key struct {
		mesh     *scene.Mesh
		material *scene.Material
	}
	b := cutoutBuilder{table: new(cutouts), masks: map[*scene.Material]uint32{}, texels: map[*image.NRGBA]uint32{}}
	firstItems, items := map[key]int{}, 0
	for i, in := range s.Instances {
		if !slices.ContainsFunc(in.Parts(), hasHoles) {
			continue
		}
		k := key{in.Mesh, in.Material}
		if _, found := firstItems[k]; !found {
			firstItems[k] = items
			items += in.Mesh.TriangleCount()
		}
		entries[i].flags |= cutoutsFlag
		entries[i].cutouts = cutoutRange{b.table, firstItems[k]}
	}
	b.grow(int64(items) * itemWords)
	for k, first := range firstItems {
		for _, part := range (scene.Instance{Mesh: k.mesh, Material: k.material}).Parts() {
			if hasHoles(part) {
				b.addTriangles(k.mesh, part, first)
			}
		}
	}
	return b.err
}

// cutoutBuilder keeps its first error, after which it does nothing.
type cutoutBuilder struct {
	table  *cutouts
	masks  map[*scene.Material]uint32
	texels map[*image.NRGBA]uint32
	err    error
}

// grow appends zeros to the table, and returns the index of the first.
func (b *cutoutBuilder) grow(words int64) uint32 {
	first := len(b.table.words)
	if total := int64(first) + words; b.err == nil && total > maxCutoutWords {
		b.err = errs.Limitf("cut-out bytes", 4*total, 4*maxCutoutWords,
			"the scene's cut-outs take more than %d bytes; add it in several parts, or use smaller textures", 4*maxCutoutWords)
	}
	if b.err == nil {
		b.table.words = append(b.table.words, make([]uint32, words)...)
	}
	return uint32(first)
}

func (b *cutoutBuilder) addTriangles(mesh *scene.Mesh, part scene.Part, firstItem int) {
	link := b.addMask(part.Material)
	if b.err != nil {
		return
	}
	material := part.Material.Resolved()
	texture := material.BaseColorTexture
	m := texture.Matrix()
	corner := func(vertex uint32) [3]float32 {
		var uv [2]float32
		if texture != nil && len(mesh.UVs[texture.UVSet]) > 0 {
			uv = mesh.UVs[texture.UVSet][vertex]
		}
		alpha := material.BaseColor[3]
		if len(mesh.Colors) > 0 {
			alpha *= mesh.Colors[vertex][3]
		}
		return [3]float32{m[0][0]*uv[0] + m[0][1]*uv[1] + m[0][2], m[1][0]*uv[0] + m[1][1]*uv[1] + m[1][2], alpha}
	}
	for i := part.First; i < part.First+part.Count; i++ {
		vertices := mesh.Triangle(i)
		*b.table.item(firstItem + i) = bvh.Item{Data: packVectors(corner(vertices[0]), corner(vertices[1]), corner(vertices[2])), Link: link}
	}
}

// addMask returns the word at which a material's alphaMask starts.
func (b *cutoutBuilder) addMask(material *scene.Material) uint32 {
	if at, found := b.masks[material]; found {
		return at
	}
	mask := alphaMask{Width: 1, Height: 1, Cutoff: 0.5}
	if material.Alpha == scene.AlphaMask {
		mask.Cutoff = material.Resolved().AlphaCutoff
	}
	var picture *image.NRGBA
	if t := material.BaseColorTexture; t != nil {
		picture = t.Image
		mask.Width, mask.Height = uint32(picture.Rect.Dx()), uint32(picture.Rect.Dy())
		mask.Modes = uint32(t.Sampler.WrapU) | uint32(t.Sampler.WrapV)<<8 | uint32(t.Sampler.MagFilter)<<16
	}
	mask.FirstWord = b.addTexels(picture)
	at := b.grow(alphaMaskWords)
	if b.err == nil {
		*b.table.mask(at), b.masks[material] = mask, at
	}
	return at
}

// addTexels returns the word at which a picture's alpha starts. No picture stands for one opaque texel.
func (b *cutoutBuilder) addTexels(picture *image.NRGBA) uint32 {
	if at, found := b.texels[picture]; found {
		return at
	}
	source := picture
	if source == nil {
		source = &image.NRGBA{Pix: []uint8{3: 0xff}, Rect: image.Rect(0, 0, 1, 1)}
	}
	width, height := source.Rect.Dx(), source.Rect.Dy()
	at := b.grow((int64(width)*int64(height) + 3) / 4)
	if b.err != nil {
		return 0
	}
	texels := gpu.Bytes(b.table.words[at:])
	for y := range height {
		for x := range width {
			texels[y*width+x] = source.Pix[y*source.Stride+4*x+3]
		}
	}
	b.texels[picture] = at
	return at
}

func (c *cutouts) item(i int) *bvh.Item {
	return &gpu.Items[bvh.Item](gpu.Bytes(c.words[i*itemWords:][:itemWords]))[0]
}

func (c *cutouts) mask(at uint32) *alphaMask {
	return &gpu.Items[alphaMask](gpu.Bytes(c.words[at:][:alphaMaskWords]))[0]
}

// isCutOut is vkrtIsCutOut on the host.
func (r cutoutRange) isCutOut(triangle uint32, u, v float32) bool {
	item := r.table.item(r.firstItem + int(triangle))
	if item.Link == 0 {
		return false
	}
	var atHit [3]float64
	for i := range atHit {
		a, b, c := math.Float32frombits(item.Data[i]), math.Float32frombits(item.Data[3+i]), math.Float32frombits(item.Data[6+i])
		atHit[i] = float64(a + u*(b-a) + v*(c-a))
	}
	mask := r.table.mask(item.Link)
	texels, nearest := gpu.Bytes(r.table.words[mask.FirstWord:]), mask.Modes>>16 != 0
	columns, across := filterTaps(atHit[0], int(mask.Width), scene.Wrap(mask.Modes), nearest)
	rows, down := filterTaps(atHit[1], int(mask.Height), scene.Wrap(mask.Modes>>8), nearest)
	var alphas [2]float64
	for i, y := range rows {
		left, right := float64(texels[y*int(mask.Width)+columns[0]]), float64(texels[y*int(mask.Width)+columns[1]])
		alphas[i] = left + (right-left)*across
	}
	return atHit[2]*(alphas[0]+(alphas[1]-alphas[0])*down)/0xff < float64(mask.Cutoff)
}

// filterTaps returns the two texels around a texture coordinate along one axis, and the weight of the second.
func filterTaps(coordinate float64, size int, wrap scene.Wrap, nearest bool) (texels [2]int, weight float64) {
	if wrap == scene.WrapClamp {
		coordinate = min(max(coordinate, 0), 1)
	}
	position := (coordinate-2*math.Floor(coordinate/2))*float64(size) - 0.5
	if nearest {
		position = math.Floor(position + 0.5)
	}
	for i := range texels {
		texel := int(math.Floor(position)) + i
		switch phase := (texel%(2*size) + 2*size) % (2 * size); wrap {
		case scene.WrapClamp:
			texels[i] = min(max(texel, 0), size-1)
		case scene.WrapMirror:
			texels[i] = min(phase, 2*size-1-phase)
		default:
			texels[i] = phase % size
		}
	}
	return texels, position - math.Floor(position)
}
