//go:build models

package scene_test

import (
	"bufio"
	"cmp"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/peak"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/scene/internal/draco"
	"github.com/vkrt/vkrt/scene/internal/meshopt"
	"github.com/vkrt/vkrt/scene/internal/source"
)

// writeRoughTerrain writes an OBJ file of about n triangles. Its heights and diagonals are irregular,
// as a perfect grid would flatter the decoders. With attributes, it has normals, and texture
// coordinates with seams.
func writeRoughTerrain(b *testing.B, n int, hasAttributes bool) string {
	b.Helper()
	file := must.Get(os.Create(filepath.Join(b.TempDir(), "terrain.obj")))(b)
	defer file.Close()
	w := bufio.NewWriter(file)
	const tile = 50 // squares along a repeat of the texture
	side := int(math.Sqrt(float64(n)/2)) + 1
	noise := func(i int) float64 { return float64(uint32(i*i)*0x9e3779b1>>8) / (1 << 24) }
	for i := range side * side {
		x, z := float64(i%side)/100, float64(i/side)/100
		fmt.Fprintf(w, "v %.4f %.4f %.4f\n", x, math.Sin(x)*math.Cos(z)+noise(i)/200, z)
		if hasAttributes {
			fmt.Fprintf(w, "vn %.3f 1 %.3f\n", noise(i)/9-math.Cos(x)*math.Cos(z), math.Sin(x)*math.Sin(z))
		}
	}
	for i := 0; hasAttributes && i < (tile+1)*(tile+1); i++ {
		fmt.Fprintf(w, "vt %g %g\n", float64(i%(tile+1))/tile, float64(i/(tile+1))/tile)
	}
	for i := range (side - 1) * (side - 1) {
		x, z := i%(side-1), i/(side-1)
		var c [4]string
		for k, step := range [][2]int{{0, 0}, {0, 1}, {1, 1}, {1, 0}} {
			c[k] = strconv.Itoa((z+step[1])*side + x + step[0] + 1)
			if hasAttributes {
				c[k] += "/" + strconv.Itoa((z%tile+step[1])*(tile+1)+x%tile+step[0]+1) + "/" + c[k]
			}
		}
		if noise(i) < 0.2 {
			c = [4]string{c[1], c[2], c[3], c[0]}
		}
		fmt.Fprintf(w, "f %s %s %s\nf %[1]s %[3]s %[4]s\n", c[0], c[1], c[2], c[3])
	}
	must.Succeed(b, w.Flush())
	return file.Name()
}

func encodeDraco(b *testing.B, model string, level int) string {
	b.Helper()
	runTool(b, "draco_encoder", "-i", model, "-o", model+".drc", "-qp", "14", "-cl", strconv.Itoa(level))
	return model + ".drc"
}

var decodingTime = regexp.MustCompile(`\((\d+) ms to decode\)`)

// BenchmarkDraco reports the time on one core as a multiple of what draco_decoder reports for
// decoding alone. Each side counts with its best run.
func BenchmarkDraco(b *testing.B) {
	for _, hasAttributes := range []bool{false, true} {
		model := writeRoughTerrain(b, 400_000, hasAttributes)
		for _, level := range []int{0, 4, 7, 10} {
			b.Run(fmt.Sprintf("attributes=%t/level=%d", hasAttributes, level), func(b *testing.B) {
				defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
				file := encodeDraco(b, model, level)
				data := must.Get(os.ReadFile(file))(b)
				ours, theirs := time.Hour, time.Hour
				for b.Loop() {
					start := time.Now()
					must.Get(draco.Decode(source.NewJob(b.Context(), source.Limits{}), source.Place{}, data))(b)
					ours = min(ours, time.Since(start))
				}
				for range 3 {
					milliseconds := decodingTime.FindStringSubmatch(runTool(b, "draco_decoder", "-i", file, "-o", file+".ply"))[1]
					theirs = min(theirs, must.Get(time.ParseDuration(milliseconds+"ms"))(b))
				}
				b.ReportMetric(ours.Seconds()/theirs.Seconds(), "x-reference")
			})
		}
	}
}

// BenchmarkMeshopt decodes the streams of all real models on one core, by mode and filter. The rate
// is that of decoded bytes.
func BenchmarkMeshopt(b *testing.B) {
	streams, _ := runReference(b, modelsWithExtension(b, ".gltf", ".glb")...)
	byKind := map[string][]referenceStream{}
	for _, s := range streams {
		if s.View != nil {
			kind := s.View.Mode + "/" + cmp.Or(s.View.Filter, "NONE")
			byKind[kind], byKind["all"] = append(byKind[kind], s), append(byKind["all"], s)
		}
	}
	for _, kind := range slices.Sorted(maps.Keys(byKind)) {
		b.Run(kind, func(b *testing.B) {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
			var data [][]byte
			var size int64
			for _, s := range byKind[kind] {
				data = append(data, must.Get(os.ReadFile(s.File+".stream"))(b))
				size += int64(s.View.Count * s.View.Stride)
			}
			b.SetBytes(size)
			job := source.NewJob(b.Context(), source.Limits{})
			for b.Loop() {
				for i, s := range byKind[kind] {
					if _, err := meshopt.Decode(job, source.Place{}, *s.View, data[i]); err != nil {
						b.Fatal(err)
					}
				}
			}
		})
	}
}

// BenchmarkLoadCompressed shows how time and memory grow with the size of a model.
func BenchmarkLoadCompressed(b *testing.B) {
	for _, hasAttributes := range []bool{false, true} {
		for _, triangles := range []int{300_000, 3_000_000} {
			b.Run(fmt.Sprintf("attributes=%t/triangles=%d", hasAttributes, triangles), func(b *testing.B) {
				model := writeRoughTerrain(b, triangles, hasAttributes)
				b.Run("draco", func(b *testing.B) { measureLoad(b, encodeDraco(b, model, 7)) })
				b.Run("meshopt", func(b *testing.B) {
					runTool(b, "gltfpack", "-i", model, "-o", model+".glb", "-cc", "-kv")
					measureLoad(b, model+".glb")
				})
			})
		}
	}
}

func measureLoad(b *testing.B, path string) {
	b.Helper()
	var ratio float64
	var triangles int64
	for b.Loop() {
		b.StopTimer()
		before := peak.Reset(b)
		b.StartTimer()
		s := must.Get(scene.Load(b.Context(), path, scene.Options{}))(b)
		m := s.Instances[0].Mesh
		loaded := 12*len(m.Positions) + 12*len(m.Normals) + 8*len(m.UVs[0]) + 4*len(m.Indices)
		ratio, triangles = max(ratio, (peak.Megabytes(b)-before)*1e6/float64(loaded)), triangles+s.TriangleCount()
	}
	b.ReportMetric(ratio, "peak/scene")
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(triangles), "ns/triangle")
}
