package scene_test

import (
	"encoding/binary"
	"fmt"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
)

const (
	unitOFFBody = "0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n"
	unitTextOFF = "OFF\n3 1 0\n" + unitOFFBody
	fullOFF     = "STCNOFF\n3 1 3\n0 0 0 0 0 1 255 0 0 255 0 0\n1 0 0 0 0 1 0 255 0 1 0.25\n0 1 0 0 1 0 0 0 188 255 0 1\n3 0 1 2\n"
)

var unitBinaryOFF = "OFF BINARY\n" + packed(binary.BigEndian, [3]int32{3, 1, 0}, unit, [5]int32{3, 0, 1, 2, 3}, vec3{1, 0, 0})

func TestOFFSpellings(t *testing.T) {
	for _, file := range []string{
		unitTextOFF, "3 1 0\n" + unitOFFBody, "OFF 3 1 0\n" + unitOFFBody, "OFF3 1 0\n" + unitOFFBody, "OFF\n3 1\n" + unitOFFBody,
		"# by hand\n\nOFF # a comment\n3 1 0#counts\n0 0 0# first\n1 0\n0\n\n0 1 0\n3 0 1\n2\n",
		"4OFF\n3 1 0\n0 0 0 1\n2 0 0 2\n0 -4 0 -4\n3 0 1 2\n",
		"nOFF\n2\n3 1 0\n0 0\n1 0\n0 1\n3 0 1 2\n", "4nOFF 2\n3 1 0\n0 0 1\n2 0 2\n0 1 1\n3 0 1 2\n",
		fullOFF, unitBinaryOFF,
	} {
		s := files{"model.off": file}.load(t)
		must.Equal(t, []any{s.Format, triangles(s), s.Warnings}, []any{"off", []triangle{unit}, []scene.Warning(nil)})
	}
}

func TestOFFAttributes(t *testing.T) {
	m := files{"model": fullOFF}.load(t).Instances[0].Mesh
	must.Equal(t, m.Normals, []vec3{{0, 0, 1}, {0, 0, 1}, {0, 1, 0}})
	must.Equal(t, m.Colors, [][4]float32{red, green, {0, 0, 0.5028866, 1}})
	must.Equal(t, m.UVs[0], [][2]float32{{0, 1}, {1, 0.75}, {0, 0}})
	must.Equal(t, triangleColors(files{"model": unitBinaryOFF}.load(t)), [][4]float32{red})

	const faces = "OFF\n4 3 0\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n3 0 1 2\n4 0 1 2 3 %s\n3 0 1 2 %s\n"
	for _, colors := range [][2]string{{"255 0 0", "0 255 0 255"}, {"1 0 0", "0 1.0 0 0.5"}, {"1.0 0 0", "0 255 0"}} {
		s := files{"model": fmt.Sprintf(faces, colors[0], colors[1])}.load(t)
		must.Equal(t, triangleColors(s), [][4]float32{grey, red, red, green})
	}
	wantWarning(t, files{"model": fmt.Sprintf(faces, "7", "")}.load(t), "colour map")
}

func TestOFFBadInput(t *testing.T) {
	for cause, file := range map[string]string{
		"model.off:6: face[0]: vertex index 3": strings.Replace(unitTextOFF, "3 0 1 2", "3 0 1 3", 1),
		"model.off:4: vertex[1]":               strings.Replace(unitTextOFF, "1 0 0", "1,5 0 0", 1),
		"cut short":                            strings.Replace(unitTextOFF, "3 1 0", "3 2 0", 1),
		"400000000":                            strings.Replace(unitTextOFF, "3 1 0", "400000000 1 0", 1),
		"negative":                             strings.Replace(unitTextOFF, "3 1 0", "3 -1 0", 1),
	} {
		files{"model.off": file}.refused(t, scene.ErrMalformed, cause)
	}
	files{"model.off": "nOFF 4\n0 0 0\n"}.refused(t, scene.ErrUnsupported, "4 dimensions")
	files{"model.off": "OFF\n1 0 0\n0 0 0\n"}.refused(t, scene.ErrNoTriangles, "1 points")
}
