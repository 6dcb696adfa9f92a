package scene_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
)

const (
	plainPLYHeader = "element vertex 3\nproperty float x\nproperty float y\nproperty float z\nelement face 1\nproperty list uchar int vertex_indices\n"
	unitTextSTL    = "solid a b\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendloop\nendfacet\nendsolid a b\n"
)

var (
	unitTextPLY   = plyOf("ascii", plainPLYHeader, "0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n")
	unitBinaryPLY = plyOf("binary_little_endian", plainPLYHeader, little(unit, uint8(3), [3]int32{0, 1, 2}))
	unitBinarySTL = stlOf("", 1, unit)
)

func plyOf(format, header, body string) string {
	return "ply\nformat " + format + " 1.0\ncomment made by a test\n" + header + "end_header\n" + body
}

func stlOf(header string, count uint32, facets ...triangle) string {
	file := fmt.Sprintf("%-80s", header) + little(count)
	for _, facet := range facets {
		file += little(vec3{}, facet, uint16(0))
	}
	return file
}

func TestPLYInAnyLayout(t *testing.T) {
	const header = `element note 1
property list ushort char letters
element face 1
property short flags
property list int8 uint16 vertex_index
property list uchar float others
element vertex 4
property uchar blue
property double z
property int16 y
property uchar red
property float quality
property uint x
property uchar green
element edge 1
property int first
`
	rows := [][]any{{uint16(2), int8(-1), int8(7)}, {int16(5), int8(4), uint16(0), uint16(1), uint16(2), uint16(3), uint8(1), float32(9)}}
	for _, p := range [][2]int{{0, 0}, {3, 0}, {3, -2}, {0, -2}} {
		rows = append(rows, []any{uint8(0), 0.5, int16(p[1]), uint8(255), float32(1), uint32(p[0]), uint8(188)})
	}
	rows = append(rows, []any{int32(0)})
	for format, encode := range map[string]func(...any) string{
		"ascii": fmt.Sprintln, "binary_little_endian": little,
		"binary_big_endian": func(values ...any) string { return packed(binary.BigEndian, values...) },
	} {
		var body strings.Builder
		for _, row := range rows {
			body.WriteString(encode(row...))
		}
		s := files{"model.ply": plyOf(format, header, body.String())}.load(t)
		must.Equal(t, s.TriangleCount(), 2)
		must.Equal(t, s.Bounds(), scene.Box{Min: vec3{0, -2, 0.5}, Max: vec3{3, 0, 0.5}})
		must.Equal(t, s.Instances[0].Mesh.Colors[3], [4]float32{1, 0.5028866, 0, 1}) // bytes are sRGB
	}
}

func TestPLYBadInput(t *testing.T) {
	huge := strings.Replace(plainPLYHeader, "vertex 3", "vertex 400000000", 1)
	for cause, file := range map[string]string{
		"model.ply:14: ": strings.Replace(unitTextPLY, "3 0 1 2", "3 0 1 3", 1),
		"decimal comma":  strings.Replace(unitTextPLY, "1 0 0", "1,5 0 0", 1),
		"quad":           strings.Replace(unitTextPLY, "float y", "quad y", 1),
		"out of range":   plyOf("binary_little_endian", plainPLYHeader, little(unit, uint8(3), [3]int32{0, 1, -2})),
		"finite":         plyOf("binary_little_endian", plainPLYHeader, little(triangle{{float32(math.Inf(1))}}, uint8(3), [3]int32{0, 1, 2})),
		"400000000":      plyOf("binary_little_endian", huge, little(unit)),
		"cut short":      unitBinaryPLY[:len(unitBinaryPLY)-1],
		"end_header":     strings.Split(unitTextPLY, "end_header")[0],
	} {
		files{"model.ply": file}.refused(t, scene.ErrMalformed, cause)
	}
	points, _, _ := strings.Cut(plainPLYHeader, "element face")
	files{"model.ply": plyOf("binary_little_endian", points, little(unit))}.refused(t, scene.ErrNoTriangles, "no triangles")
}

func TestSTL(t *testing.T) {
	for _, file := range []string{
		unitTextSTL + unitTextSTL, strings.ToUpper(unitTextSTL + unitTextSTL),
		stlOf("", 2, unit, unit), stlOf("solid, yet binary\nfacet", 2, unit, unit), stlOf("ply\n", 2, unit, unit),
	} {
		must.Equal(t, triangles(files{"model.stl": file}.load(t)), []triangle{unit, unit})
	}
	for cause, file := range map[string]string{
		"model.stl:5: ": strings.Replace(unitTextSTL, "1 0 0", "1,5 0 0", 1),
		"cut short":     strings.Split(unitTextSTL, "vertex 0 1")[0],
		"400000000":     stlOf("", 400_000_000, unit),
		"finite":        stlOf("", 1, triangle{{float32(math.NaN())}}),
	} {
		files{"model.stl": file}.refused(t, scene.ErrMalformed, cause)
	}
	files{"model.stl": stlOf("", 0)}.refused(t, scene.ErrNoTriangles)
}

func TestPLYStrips(t *testing.T) {
	header := strings.NewReplacer("vertex 3", "vertex 4", "face", "tristrips", "uchar", "int").Replace(plainPLYHeader)
	s := files{"model.ply": plyOf("ascii", header, "0 0 0\n1 0 0\n0 1 0\n1 1 0\n8 0 1 2 3 -1 3 0 1\n")}.load(t)
	must.Equal(t, s.Instances[0].Mesh.Indices, []uint32{0, 1, 2, 2, 1, 3, 3, 0, 1})
}
