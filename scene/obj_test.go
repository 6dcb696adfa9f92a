package scene_test

import (
	"fmt"
	"image/color"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
)

const unitVertices = "v 0 0 0\nv 1 0 0\nv 0 1 0\n"

func obj(text string) files { return files{"model.obj": text} }

func TestOBJSpellings(t *testing.T) {
	for _, text := range []string{
		unitVertices + "f 1 2 3",
		unitVertices + "f -3 -2 -1\nv 9 9 9\n",
		"f 1 2 3\n" + unitVertices,
		unitVertices + "vt 0 0\nvn 0 0 1\nf 1/1 2//1 3/1/1 # a comment\n",
		"v 0 0 \\\n 0 1\nv +1. 0e5 -0\nv .0 1E0 0\nf 1 \\\r\n2 \\\n3\n",
		"o my object\ng one two\nusemtl\n" + unitVertices + "l 1 2\np 1\nf 1 2 3\n",
	} {
		must.Equal(t, triangles(obj(text).load(t)), []triangle{unit})
	}
}

func TestOBJKeepsFaceNumbers(t *testing.T) {
	text, want := "mtllib model.mtl\n", []triangle{}
	for i := range 9 {
		text += fmt.Sprintf("o %d\nusemtl m%d\ns %d\nv 0 0 %[1]d\nv 1 0 %[1]d\nv 0 1 %[1]d\nf -3 -2 -1\nf -1 -1 -1\n", i, i%2, i%3)
		z := float32(i)
		want = append(want, triangle{{0, 0, z}, {1, 0, z}, {0, 1, z}}, triangle{{0, 1, z}, {0, 1, z}, {0, 1, z}})
	}
	s := files{"model.obj": text, "model.mtl": "newmtl m0\nnewmtl m1\n"}.load(t)
	must.Equal(t, triangles(s), want)
	for i, part := range s.Instances[0].Parts() {
		must.Equal(t, []any{part.First, part.Count, part.Material.Name}, []any{2 * i, 2, fmt.Sprint("m", i%2)})
	}
}

// Triangles that all face the polygon's way, and add up to its area, tile it.
func TestConcavePolygons(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		corners, far, axis := 5+random.IntN(40), float64(random.IntN(2))*1e6, random.IntN(3)
		var text, face strings.Builder
		var points [][2]float64
		for i := range corners {
			sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(corners))
			radius := 30 + 300*random.Float64()
			points = append(points, [2]float64{math.Round(radius * cos), math.Round(radius * sin)})
			p := [3]float64{far, far, far}
			p[axis], p[(axis+1)%3] = far+points[i][0], far+points[i][1]
			fmt.Fprintln(&text, "v", p[0], p[1], p[2])
			fmt.Fprint(&face, " ", i+1)
		}
		var area float64
		for i, p := range points {
			q := points[(i+1)%corners]
			area += p[0]*q[1] - q[0]*p[1]
		}
		all := triangles(obj(text.String() + "f" + face.String()).load(t))
		for _, c := range all {
			edge := func(corner, along int) float64 { return float64(c[corner][(axis+along)%3] - c[0][(axis+along)%3]) }
			area -= math.Abs(edge(1, 0)*edge(2, 1) - edge(1, 1)*edge(2, 0))
		}
		if area != 0 || len(all) != corners-2 {
			t.Fatalf("%d triangles for %d corners, whose area is off by %v:\n%s", len(all), corners, area/2, &text)
		}
	}
}

func TestOBJAttributes(t *testing.T) {
	m := obj("v 0 0 0 1 0 0\nv 1 0 0 0 1 0\nv 0 1 0 0 0 1\nvt 0.25 0.25\nvt 1\nvn 0 1 0\nf 1/1/1 2/2/1 3/1/1\n").load(t).Instances[0].Mesh
	must.Equal(t, atCorners(m, m.Colors), [3][4]float32{{1, 0, 0, 1}, {0, 1, 0, 1}, {0, 0, 1, 1}})
	must.Equal(t, atCorners(m, m.UVs[0]), [3][2]float32{{0.25, 0.75}, {1, 1}, {0.25, 0.75}})
	must.Equal(t, atCorners(m, m.Normals)[1], vec3{0, 1, 0})

	const bent = unitVertices + "v 0 0 1\n%s\nf 1 2 3\n%s\nf 1 3 4\n"
	for groups, want := range map[[2]string]vec3{{"s 1", ""}: {math.Sqrt2 / 2, 0, math.Sqrt2 / 2}, {"s 1", "s 2"}: {0, 0, 1}, {"s off", ""}: {}} {
		m := obj(fmt.Sprintf(bent, groups[0], groups[1])).load(t).Instances[0].Mesh
		must.Equal(t, atCorners(m, m.Normals)[0], want)
	}
}

func withMTL(statements string) files {
	return files{"model.obj": "mtllib my colours.mtl\nusemtl Material #25\n" + unitVertices + "f 1 2 3\n", "my colours.mtl": "newmtl Material #25\n" + statements}
}

func TestMTLMaterials(t *testing.T) {
	for statements, want := range map[string]scene.Material{
		"Kd 0.1 0.2 0.3": {BaseColor: [4]float32{0.1, 0.2, 0.3, 1}},
		"Kd 0.5\nKs 0 0 0\nNs 10\nillum 2\nKa 1 1 1": {BaseColor: [4]float32{0.5, 0.5, 0.5, 1}},
		"Kd 0 0 0\nKe 17 12 4":                       {BaseColor: [4]float32{0, 0, 0, 1}, Emission: vec3{17, 12, 4}},
		"Kd 1 0 0\nKs 0.5 0.5 0.5\nNs 30":            {BaseColor: [4]float32{1, 0, 0, 1}, Specular: 1, Roughness: 0.5},
		"Kd 0.01\nKs 0.9\nNs 1000\nillum 5":          {BaseColor: [4]float32{0.9, 0.9, 0.9, 1}, Metallic: 1},
		"Kd 0.01\nKs 0.3\nTf 0.1\nNi 1.4\nillum 7":   {BaseColor: [4]float32{1, 1, 1, 1}, Specular: 1, Transmission: 1, Thickness: 1, IOR: 1.4},
		"Kd 1\nd 0.25":                               {BaseColor: [4]float32{1, 1, 1, 0.25}, Alpha: scene.AlphaBlend},
		"Kd 1 1 0\nPr 0.3\nPm 1":                     {BaseColor: [4]float32{1, 1, 0, 1}, Specular: 1, Metallic: 1, Roughness: 0.3},
	} {
		want.Name = "Material #25"
		must.Equal(t, firstMaterial(withMTL(statements).load(t)), want.Resolved())
	}
}

func TestMTLMaps(t *testing.T) {
	f := withMTL("map_Kd -blendu on -s 2 4 1 -o 0.5 0.25 -clamp on ..\\Maps\\my wood.PNG\nmap_d C:\\Users\\someone\\mask.tga\n")
	f["maps/My Wood.png"] = pngOf(plain(orange, 1, 1))
	f["models/mask.tga"] = little([12]byte{2: 3}, [2]uint16{1, 1}, [3]byte{8, 0, 77}) // one grey pixel
	f["models/a.obj"], f["models/my colours.mtl"] = f["model.obj"], f["my colours.mtl"]
	m := firstMaterial(must.Get(scene.LoadFS(t.Context(), f.fs(), "models/a.obj", scene.Options{}))(t))
	must.Equal(t, m.BaseColorTexture.Image.NRGBAAt(0, 0), color.NRGBA{255, 128, 0, 77})
	// The file's v = 0 is our 1, and must reach the file's 0.25, which is our 0.75.
	must.Equal(t, m.BaseColorTexture.Matrix(), [2][3]float32{{2, 0, 0.5}, {0, 4, 0.75 - 4}})
	must.Equal(t, []any{m.BaseColor, m.Alpha, m.BaseColorTexture.Sampler.WrapV}, []any{[4]float32{1, 1, 1, 1}, scene.AlphaBlend, scene.WrapClamp})
}

func TestOBJWarnings(t *testing.T) {
	for warning, f := range map[string]files{
		`model.obj:1: the material library "gone.mtl"`: obj("mtllib gone.mtl\nusemtl a\n" + unitVertices + "f 1 2 3\n"),
		`model.obj:1: the material "a"`:                obj("usemtl a\n" + unitVertices + "f 1 2 3\n"),
		"model.obj:4: points and lines":                obj(unitVertices + "l 1 2\nf 1 2 3\n"),
		"my colours.mtl:2: ":                           withMTL("map_Kd gone.png"),
	} {
		s := f.load(t)
		must.Equal(t, triangles(s), []triangle{unit})
		wantWarning(t, s, warning)
	}
}

func TestOBJBadInput(t *testing.T) {
	for line, cause := range map[string]string{
		"f 1 2 4\n": "out of range", "f 0 1 2\n": "start at 1", "f -4 1 2\n": "out of range",
		"f 1 2 9999999999\n": "out of range", "f 1 2 x\n": "not a corner", "f 1 2": "cut short", "v 1 2": "2 of its 3",
		"v nan 0 0\nf 1 2 4\n": "finite", "v 1e39 0 0\nf 4/1 4/2 1\n": "32-bit", "v 0,5 1,5 2,5\n": "decimal comma", "v;1;2;3\n": "semicolons",
	} {
		obj(unitVertices+line).refused(t, scene.ErrMalformed, "model.obj:4: ", cause)
	}
	must.Fail(t, must.Err(withMTL("Kd 0,5 0,5 0,5").try(t, scene.Limits{})), scene.ErrMalformed, "my colours.mtl:2: ", "decimal comma")
	obj(unitVertices).refused(t, scene.ErrNoTriangles, "no triangles")
}
