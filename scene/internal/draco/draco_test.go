package draco

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene/internal/source"
)

var place = source.Place{File: "a.glb", Path: "primitive"}

func decode(ctx context.Context, data []byte) (*Mesh, error) {
	return Decode(source.NewJob(ctx, source.Limits{Triangles: 10_000}), place, data)
}

// fixture returns a file that testdata/make.cpp wrote.
func fixture(tb testing.TB, name string) []byte {
	tb.Helper()
	return must.Get(os.ReadFile("testdata/" + name + ".drc"))(tb)
}

func fixtureNames(tb testing.TB) []string {
	tb.Helper()
	names := must.Get(filepath.Glob("testdata/*.drc"))(tb)
	if len(names) == 0 {
		tb.Fatal("there are no .drc files")
	}
	for i, path := range names {
		names[i] = strings.TrimSuffix(filepath.Base(path), ".drc")
	}
	return names
}

// A cell is a place on a torus: 8 steps around the ring, 6 around the tube, and the tube's size.
type cell [3]int

func (c cell) normal() [3]float64 {
	ring, tube := float64(c[0])*math.Pi/4, float64(c[1])*math.Pi/3
	return [3]float64{math.Cos(ring) * math.Cos(tube), math.Sin(ring) * math.Cos(tube), math.Sin(tube)}
}

// want returns a component of the attribute with the given ID.
func (c cell) want(id, component int) float64 {
	switch id {
	case 0:
		return 4*cell{c[0]}.normal()[component] + float64(c[2])*c.normal()[component]
	case 1:
		return c.normal()[component]
	case 2:
		return float64(c[component]) / 8
	case 3:
		return float64(c[component])
	case 12:
		return float64(min(c[0]%8, 1))
	}
	return float64(c[0]%8) * []float64{-10, -1000, 9000, -1e4, 1e8, -1e12, 1e18, 0.1}[id-4]
}

func torusTriangles() [][3]cell {
	a, b, c, d := cell{1, 1, 2}, cell{2, 1, 2}, cell{1, 2, 2}, cell{1, 1, 3}
	all := [][3]cell{{a, b, c}, {a, d, b}, {b, d, c}, {c, d, a}, {{5, 1, 1}, {6, 1, 1}, {5, 1, 2}}}
	for i := range 8 {
		for j := range 6 {
			if i != 3 || j != 2 {
				all = append(all, [3]cell{{i, j, 1}, {i + 1, j, 1}, {i + 1, j + 1, 1}}, [3]cell{{i, j, 1}, {i + 1, j + 1, 1}, {i, j + 1, 1}})
			}
		}
	}
	return all
}

func isAt(mesh *Mesh, vertex uint32, c cell) bool {
	for _, a := range mesh.Attributes {
		for component := range a.Components {
			if math.Abs(a.Float(int(vertex), component)-c.want(a.ID, component)) > 1e-3 {
				return false
			}
		}
	}
	return true
}

func TestEveryCodingGivesTheTorus(t *testing.T) {
	for _, name := range fixtureNames(t) {
		if strings.HasPrefix(name, "changed-") {
			continue
		}
		t.Run(name, func(t *testing.T) {
			mesh := must.Get(decode(t.Context(), fixture(t, name)))(t)
			must.Equal(t, len(mesh.Attributes), cmp.Or(map[string]int{"positions": 1, "types": 13}[name], 4))
			missing := torusTriangles()
			for v := range slices.Chunk(mesh.Indices, 3) {
				found := slices.IndexFunc(missing, func(want [3]cell) bool {
					return slices.ContainsFunc([]int{0, 1, 2}, func(i int) bool {
						return isAt(mesh, v[i], want[0]) && isAt(mesh, v[(i+1)%3], want[1]) && isAt(mesh, v[(i+2)%3], want[2])
					})
				})
				if found < 0 {
					t.Fatalf("the triangle %v is not one of the torus", v)
				}
				missing = slices.Delete(missing, found, found+1)
			}
			must.Equal(t, len(missing), 0)
		})
	}
}

// The order of the vertices matters too: a glTF primitive's morph targets are stored in it.
func TestEveryBitMatchesTheReferenceDecoder(t *testing.T) {
	var got []string
	for _, name := range fixtureNames(t) {
		mesh := must.Get(decode(t.Context(), fixture(t, name)))(t)
		all := must.Get(binary.Append(nil, binary.LittleEndian, mesh.Indices))(t)
		for _, a := range mesh.Attributes {
			all = append(all, a.Data...)
		}
		got = append(got, fmt.Sprintln(name, crc32.ChecksumIEEE(all)))
	}
	want := string(must.Get(os.ReadFile("testdata/checksums.txt"))(t))
	must.Equal(t, got, slices.Sorted(strings.Lines(want)))
}

func TestFindingAttributes(t *testing.T) {
	mesh := must.Get(decode(t.Context(), fixture(t, "types")))(t)
	must.Equal(t, mesh.ByKind(TexCoord).ID, 2)
	must.Equal(t, mesh.ByKind(Generic).ID, 4)
	must.Equal(t, mesh.ByID(6).Type, Uint16)
	must.Equal(t, mesh.ByID(13), nil)
}

func TestNormalizedIntegers(t *testing.T) {
	signed := Attribute{Type: Int16, Components: 2, Normalized: true, Data: []byte{0x00, 0x80, 0xff, 0x7f}}
	unsigned := Attribute{Type: Uint8, Components: 1, Normalized: true, Data: []byte{255, 51}}
	must.Equal(t, []float64{signed.Float(0, 0), signed.Float(0, 1), unsigned.Float(0, 0), unsigned.Float(1, 0)}, []float64{-1, 1, 1, 0.2})
}

func TestCountTriangles(t *testing.T) {
	for _, name := range []string{"level0", "metadata"} {
		count := must.Get(CountTriangles(source.NewJob(t.Context(), source.Limits{}), place, fixture(t, name)))(t)
		must.Equal(t, count, len(torusTriangles()))
	}
}

// stream returns a mesh's header, then varints.
func stream(method byte, numbers ...uint64) []byte {
	data := []byte{'D', 'R', 'A', 'C', 'O', 2, 2, geometryMesh, method, 0, 0}
	for _, n := range numbers {
		data = binary.AppendUvarint(data, n)
	}
	return data
}

func TestMeshWithoutAttributes(t *testing.T) {
	mesh := must.Get(decode(t.Context(), stream(methodSequential, 1, 0, 1, 0, 4, 2, 0)))(t)
	must.Equal(t, mesh, &Mesh{Vertices: 5, Indices: []uint32{0, 4, 2}})
}

func TestBadStreamsAreNamed(t *testing.T) {
	// One triangle of plain indices, then one group of one attribute.
	triangle := stream(methodSequential, 1, 3, 1, 0, 1, 2, 1, 1)
	wide := append(stream(methodSequential, 0, 30_000, 1, 1, 1), byte(Generic), byte(Float32), 255, 0, 0, byte(quantizedCoding))
	for _, c := range []struct {
		data []byte
		kind error
		says string
	}{
		{[]byte("glTF\x02\x00\x00\x00"), source.ErrMalformed, `start with "DRACO"`},
		{[]byte("DRACO\x02\x01\x01\x01\x00\x00"), source.ErrUnsupported, "version 2.1"},
		{[]byte("DRACO\x01\x03\x01\x01\x00\x00"), source.ErrUnsupported, "version 1.3"},
		{[]byte("DRACO\x03\x00\x01\x01\x00\x00"), source.ErrUnsupported, "version 3.0"},
		{[]byte("DRACO\x02\x03\x00\x01\x00\x00"), source.ErrNoTriangles, "point cloud"},
		{stream(2), source.ErrMalformed, "method 2"},
		{stream(methodSequential, 1<<40), source.ErrMalformed, "32 bits"},
		{stream(methodSequential, 400_000_000, 3), source.ErrMalformed, "cannot hold"},
		{stream(methodSequential, 10_001, 3), source.ErrLimit, "triangles"},
		{stream(methodSequential, 1, 30_001), source.ErrLimit, "vertices"},
		{stream(methodSequential, 9000, 3, 1), source.ErrMalformed, "cut short"},
		{stream(methodSequential, 1, 3, 1, 0, 1, 3), source.ErrMalformed, "vertex 3"},
		{stream(methodEdgebreaker, traversalStandard, 3, 9000, 0, 1, 0), source.ErrMalformed, "contradict"},
		{stream(methodEdgebreaker, traversalStandard, 3, 9000, 0, 9000, 0, 0, 1, 7), source.ErrMalformed, "cannot hold"},
		{stream(methodEdgebreaker, traversalPredictive, 3, 1, 0, 1, 0, 0), source.ErrUnsupported, "predictive"},
		{stream(methodEdgebreaker, traversalStandard, 3, 1, 0, 1, 0, 0, 1, 0, 1, 1, 0), source.ErrMalformed, "fit together"},
		{append(slices.Clone(triangle), 0, 12, 3, 0, 0, 0), source.ErrMalformed, "type 12"},
		{append(slices.Clone(triangle), 0, 9, 3, 0, 7, 2, 9, 1), source.ErrMalformed, "attribute 7: the prediction scheme 9"},
		{wide, source.ErrMalformed, "cannot hold attributes"},
		{append(wide, make([]byte, 100)...), source.ErrLimit, "attributes take"},
	} {
		must.Fail(t, must.Err(decode(t.Context(), c.data)), c.kind, "a.glb: primitive: ", c.says)
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	must.Fail(t, must.Err(decode(ctx, fixture(t, "level7"))), context.Canceled)
}

func TestEveryTruncationIsRefused(t *testing.T) {
	for _, name := range []string{"level0", "valence", "metadata", "no-entropy-coding"} {
		data := fixture(t, name)
		for length := range data {
			must.Fail(t, must.Err(decode(t.Context(), data[:length])), source.ErrMalformed)
		}
	}
}

func checkDecode(t *testing.T, data []byte) {
	t.Helper()
	mesh, err := decode(t.Context(), data)
	if err != nil {
		kinds := []error{source.ErrMalformed, source.ErrUnsupported, source.ErrLimit, source.ErrNoTriangles}
		if !slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(err, kind) }) {
			t.Fatalf("the error is of no known kind: %v", err)
		}
		return
	}
	if len(mesh.Indices)%3 != 0 || len(mesh.Indices) > 0 && int(slices.Max(mesh.Indices)) >= mesh.Vertices {
		t.Fatalf("the indices are not triangles of %d vertices: %v", mesh.Vertices, mesh.Indices)
	}
	for _, a := range mesh.Attributes {
		must.Equal(t, len(a.Data), mesh.Vertices*a.Components*a.Type.Size())
	}
}

func TestDamagedBytesGiveAMeshOrAnError(t *testing.T) {
	for _, name := range []string{"level7", "valence", "compressed-indices"} {
		data := fixture(t, name)
		for i := range data {
			damaged := bytes.Clone(data)
			damaged[i] ^= 1 << (i % 8)
			checkDecode(t, damaged)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, name := range fixtureNames(f) {
		f.Add(fixture(f, name))
	}
	f.Fuzz(checkDecode)
}
