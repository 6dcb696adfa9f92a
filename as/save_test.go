package as_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/probe"
	"github.com/vkrt/vkrt/vk"
)

// stairs is a mesh whose triangle i is at x = 2×stairColumns[i], at a height of i + lift.
var stairColumns = []float32{3, 0, 2, 1}

func stairs(lift float32) (positions [][3]float32, indices []uint16) {
	for i, column := range stairColumns {
		for _, corner := range probe.Triangle(float32(i) + lift) {
			positions, indices = append(positions, [3]float32{corner[0] + 2*column, corner[1], corner[2]}), append(indices, uint16(len(indices)))
		}
	}
	return positions, indices
}

// saveStairs saves the stairs in spatial order.
func saveStairs(t *testing.T, dev *vk.Device, compact bool) []byte {
	t.Helper()
	positions, indices := stairs(0)
	order := must.Get(as.OrderTriangles(positions, indices))(t)
	b := build(t, dev, changeable, as.Triangles(positions, must.Get(as.Reorder(indices, order))(t)).NonOpaque())
	defer b.Close()
	if compact {
		must.Succeed(t, as.Compact(t.Context(), b))
	}
	var file bytes.Buffer
	must.Succeed(t, b.Save(t.Context(), &file, order))
	return file.Bytes()
}

func expectStairs(t *testing.T, p *probe.Probe, b *as.BLAS, order []uint32, lift float32) {
	t.Helper()
	world := refittableWorld(t, p.Device, []as.Instance{{BLAS: b}})
	for i, column := range stairColumns {
		got := p.Trace(t, world, probe.Down(2*column+.25, .25))[0]
		must.Equal(t, got.T, 10-float32(i)-lift)
		must.Equal(t, order[got.Primitive], uint32(i))
		must.Equal(t, min(got.AnyHits, 1), 1)
	}
}

func TestALoadedBLASIsAsItWasSaved(t *testing.T) {
	saver := open(t)
	files := slices.Concat(saveStairs(t, saver, false), saveStairs(t, saver, true))
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		p, stream := probe.New(t, dev), bytes.NewReader(files)
		for range 2 {
			b, order, err := as.LoadBLAS(t.Context(), dev, stream)
			must.Succeed(t, err)
			must.Succeed(t, as.Compact(t.Context(), b))
			expectStairs(t, p, b, order, 0)

			positions, indices := stairs(2)
			must.Fail(t, b.Refit(t.Context(), as.Triangles(positions, indices).NonOpaque()), as.ErrRefit, "indices", "cloth")
			must.Succeed(t, b.Refit(t.Context(), as.Triangles(positions, must.Get(as.Reorder(indices, order))(t)).NonOpaque()))
			must.Succeed(t, as.Compact(t.Context(), b))
			expectStairs(t, p, b, order, 2)
		}
		must.Equal(t, stream.Len(), 0)
	})
}

func TestLoadedBoxesAreStillBoxes(t *testing.T) {
	dev := open(t)
	var file bytes.Buffer
	must.Succeed(t, build(t, dev, as.Options{}, as.Boxes([]as.Box{{Min: [3]float32{-1, -1, -1}, Max: [3]float32{1, 1, 1}}})).Save(t.Context(), &file, nil))
	b, order, err := as.LoadBLAS(t.Context(), dev, &file)
	must.Succeed(t, err)
	must.Equal(t, order, nil)
	p := probe.New(t, dev)
	must.Equal(t, b.Class(), gpu.InstanceClass{Procedural: true, Opaque: []bool{true}})
	world := refittableWorld(t, dev, []as.Instance{{BLAS: b, Hits: p.Table.Add(probe.Hits("spheres", 0))}})
	must.Equal(t, p.Trace(t, world, probe.Down(0, 0))[0].T, 9)
}

// The file holds saveStairs from lavapipe 25.0.7. Every release must read it, and that driver must load it.
func TestAFileOfVersion1Opens(t *testing.T) {
	file := must.Get(os.ReadFile("testdata/stairs-v1.blas"))(t)
	name, driver, order, geometry := must.Get(as.ReadSaved(bytes.NewReader(file)))(t).Summary()
	must.Equal(t, name, "cloth")
	must.Equal(t, order, []uint32{1, 3, 2, 0})
	must.Equal(t, geometry, "4 triangles of 12 vertices with 16-bit indices, NonOpaque")

	dev := open(t)
	b, order, err := as.LoadBLAS(t.Context(), dev, bytes.NewReader(file))
	if err != nil && dev.Info().Driver != driver {
		must.Fail(t, err, as.ErrIncompatible, "25.0.7")
		return
	}
	must.Succeed(t, err)
	expectStairs(t, probe.New(t, dev), b, order, 0)
}

func TestABadFileNeverReachesTheDriver(t *testing.T) {
	dev := open(t)
	file := saveStairs(t, dev, false)
	submitsNothing(t, dev)
	load := func(r io.Reader) error {
		_, _, err := as.LoadBLAS(t.Context(), dev, r)
		return err
	}
	for i := range file {
		damaged := slices.Clone(file)
		damaged[i] ^= 1 << (i % 8)
		must.Fail(t, load(bytes.NewReader(damaged)), as.ErrBadFile)
		must.Fail(t, load(bytes.NewReader(file[:i])), as.ErrBadFile, "cut short")
	}
	must.Fail(t, load(strings.NewReader("solid cube\nfacet normal 0 0 1\n")), as.ErrBadFile, "BLAS.Save")
	unplugged := errors.New("unplugged")
	must.Fail(t, load(iotest.ErrReader(unplugged)), unplugged)
	must.Fail(t, load(nil), vk.ErrInvalid)

	// edited flips the bits of a byte, and corrects the checksum.
	edited := func(at int) io.Reader {
		body := slices.Clone(file[:len(file)-4])
		body[at] ^= 0xFF
		return bytes.NewReader(binary.LittleEndian.AppendUint32(body, crc32.Checksum(body, crc32.MakeTable(crc32.Castagnoli))))
	}
	const versionAt, nameSizeAt, nameAt, geometrySize, orderSize = 8, 49, 65, 24, 16
	driverDataAt := nameAt + len("cloth") + int(binary.LittleEndian.Uint32(file[nameSizeAt+4:])) + geometrySize + orderSize
	must.Fail(t, load(edited(versionAt)), as.ErrIncompatible, "version 254")
	must.Fail(t, load(edited(nameSizeAt+3)), as.ErrBadFile, "do not fit")
	must.Fail(t, load(edited(driverDataAt-1)), as.ErrBadFile, "order")
	must.Fail(t, load(edited(driverDataAt)), as.ErrIncompatible, "driver")
	must.Fail(t, load(edited(driverDataAt+36)), as.ErrBadFile, "header says")
	must.Fail(t, load(edited(driverDataAt+48)), as.ErrBadFile, "not a BLAS")
}

func TestBadSaves(t *testing.T) {
	dev := open(t)
	b := build(t, dev, as.Options{}, flat(0), flat(1))
	must.Fail(t, b.Save(t.Context(), io.Discard, []uint32{0}), vk.ErrInvalid, "1 entries for 2")
	must.Fail(t, b.Save(t.Context(), io.Discard, []uint32{1, 1}), vk.ErrInvalid, "repeat")
	must.Fail(t, b.Save(t.Context(), nil, nil), vk.ErrInvalid)
	_, closed := io.Pipe()
	must.Succeed(t, closed.Close())
	must.Fail(t, b.Save(t.Context(), closed, nil), io.ErrClosedPipe)
	b.Close()
	must.Fail(t, b.Save(t.Context(), io.Discard, nil), vk.ErrClosed)
	must.Fail(t, (*as.BLAS)(nil).Save(t.Context(), io.Discard, nil), vk.ErrInvalid)
}
