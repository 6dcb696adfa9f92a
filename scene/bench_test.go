package scene_test

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/peak"
	"github.com/vkrt/vkrt/scene"
)

// terrain is a wavy grid of about n triangles.
func terrain(n int) (positions []vec3, faces [][3]uint32) {
	side := uint32(math.Sqrt(float64(n)/2)) + 1
	for i := range side * side {
		x, z := float64(i%side)/100, float64(i/side)/100
		positions = append(positions, vec3{float32(x), float32(math.Sin(x) * math.Cos(z)), float32(z)})
		if i%side > 0 && i >= side {
			faces = append(faces, [3]uint32{i - side - 1, i - 1, i}, [3]uint32{i - side - 1, i, i - side})
		}
	}
	return positions, faces
}

func writeOBJ(w io.Writer, positions []vec3, faces [][3]uint32, isFull bool) {
	for _, p := range positions {
		if fmt.Fprintf(w, "v %f %f %f\n", p[0], p[1], p[2]); isFull {
			fmt.Fprintf(w, "vt %f %f\nvn %.4f 0.8000 0.1000\n", p[0], p[2], p[1])
		}
	}
	face := map[bool]string{false: "f %d %d %d\n", true: "f %d/%[1]d/%[1]d %d/%[2]d/%[2]d %d/%[3]d/%[3]d\n"}[isFull]
	for _, f := range faces {
		fmt.Fprintf(w, face, f[0]+1, f[1]+1, f[2]+1)
	}
}

func printRows[T uint32 | float32](w io.Writer, format string, rows [][3]T) {
	for _, row := range rows {
		fmt.Fprintf(w, format, row[0], row[1], row[2])
	}
}

func appendWords[T uint32 | float32](data []byte, words [3]T) []byte {
	data, _ = binary.Append(data, binary.LittleEndian, words[:]) // its type has a fixed size
	return data
}

var writers = []struct {
	name  string
	write func(w io.Writer, positions []vec3, faces [][3]uint32)
}{
	{"obj", func(w io.Writer, p []vec3, f [][3]uint32) { writeOBJ(w, p, f, false) }},
	{"obj+uv+normal", func(w io.Writer, p []vec3, f [][3]uint32) { writeOBJ(w, p, f, true) }},
	{"ply", func(w io.Writer, p []vec3, faces [][3]uint32) {
		const header = "element vertex %d\nproperty float x\nproperty float y\nproperty float z\nelement face %d\nproperty list uchar int vertex_indices\n"
		data := []byte(plyOf("binary_little_endian", fmt.Sprintf(header, len(p), len(faces)), little(p)))
		for _, f := range faces {
			data = appendWords(append(data, 3), f)
		}
		fmt.Fprintf(w, "%s", data)
	}},
	{"stl", func(w io.Writer, p []vec3, faces [][3]uint32) {
		data := []byte(stlOf("", uint32(len(faces))))
		for _, f := range faces {
			data = append(appendWords(appendWords(appendWords(appendWords(data, vec3{}), p[f[0]]), p[f[1]]), p[f[2]]), 0, 0)
		}
		fmt.Fprintf(w, "%s", data)
	}},
	{"obj.gz", func(w io.Writer, p []vec3, f [][3]uint32) {
		var content strings.Builder
		writeOBJ(&content, p, f, false)
		fmt.Fprint(w, gzipOf(content.String()))
	}},
	{"off", func(w io.Writer, positions []vec3, faces [][3]uint32) {
		fmt.Fprintf(w, "OFF\n%d %d 0\n", len(positions), len(faces))
		printRows(w, "%f %f %f\n", positions)
		printRows(w, "3 %d %d %d\n", faces)
	}},
	{"3mf", func(w io.Writer, positions []vec3, faces [][3]uint32) {
		var mesh strings.Builder
		printRows(&mesh, `<vertex x="%f" y="%f" z="%f"/>`+"\n", positions)
		mesh.WriteString("</vertices><triangles>")
		printRows(&mesh, `<triangle v1="%d" v2="%d" v3="%d"/>`+"\n", faces)
		fmt.Fprint(w, packageOf(modelXML("", `<object id="1"><mesh><vertices>`+mesh.String()+"</triangles></mesh></object>", firstItem), nil))
	}},
	{"glb", func(w io.Writer, p []vec3, f [][3]uint32) {
		fmt.Fprint(w, glbOf(gltfOf(members{
			"meshes":      mesh(`"attributes": {"POSITION": 0}, "indices": 1`),
			"accessors":   "[" + accessor(0, floats, len(p), "VEC3", "") + "," + accessor(1, uint32s, 3*len(f), "SCALAR", "") + "]",
			"bufferViews": fmt.Sprintf(`[{"buffer": 0, "byteLength": %d}, {"buffer": 0, "byteOffset": %[1]d, "byteLength": %d}]`, 12*len(p), 12*len(f)),
			"buffers":     fmt.Sprintf(`[{"byteLength": %d}]`, 12*(len(p)+len(f))),
		}), little(p, f)))
	}},
}

func BenchmarkLoad(b *testing.B) {
	for _, format := range writers {
		for _, millions := range []int{1, 10} {
			b.Run(fmt.Sprintf("%s/%dM", format.name, millions), func(b *testing.B) {
				file := must.Get(os.Create(filepath.Join(b.TempDir(), "model")))(b)
				defer file.Close()
				w := bufio.NewWriter(file)
				positions, faces := terrain(millions * 1e6)
				format.write(w, positions, faces)
				must.Succeed(b, w.Flush())
				b.SetBytes(must.Get(file.Stat())(b).Size())

				var ratio float64
				for b.Loop() {
					b.StopTimer()
					before := peak.Reset(b)
					b.StartTimer()
					m := must.Get(scene.Load(b.Context(), file.Name(), scene.Options{}))(b).Instances[0].Mesh
					loaded := 12*len(m.Positions) + 12*len(m.Normals) + 8*len(m.UVs[0]) + 4*len(m.Indices)
					ratio = max(ratio, (peak.Megabytes(b)-before)*1e6/float64(loaded))
				}
				b.ReportMetric(ratio, "peak/scene")
			})
		}
	}
}
