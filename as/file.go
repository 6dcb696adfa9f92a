package as

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/vk/raw"
)

// A saved BLAS is a fileHeader, a body, and the CRC-32C of both. That frame is the same in every version, so that
// a damaged file is told from a newer one. All numbers are little-endian.
//
// The body of version 1 is a blasRecord, the name, the driver's name, a geometryRecord for each geometry, the order,
// and the driver's serialized structure.
const (
	fileMagic   = "vkrtBLAS"
	fileVersion = 1
)

type fileHeader struct {
	Magic    [len(fileMagic)]byte
	Version  uint32
	BodySize uint64
}

type blasRecord struct {
	Flags           uint32 // VkBuildAccelerationStructureFlagsKHR
	MayHaveInactive bool
	Bounds          geom.Box
	// These are the lengths of the parts that follow. The serialized structure is the rest of the body.
	NameSize, DriverSize, Geometries, OrderLength uint32
}

type geometryRecord struct {
	Boxes, Transformed     bool
	Format, IndexSize      uint8
	Flags                  uint32 // VkGeometryFlagsKHR
	PointCount, IndexCount uint32
	IndexHash              uint64
}

// serializedHeader is how the specification has every driver begin a serialized structure.
type serializedHeader struct {
	DriverUUID, CompatibilityUUID              [16]byte
	SerializedSize, DeserializedSize, Children uint64
}

// blasFile is the contents of a saved BLAS.
type blasFile struct {
	contents
	name, driver string
	flags        raw.BuildAccelerationStructureFlagsKHR
	topologies   []topology
	indexHashes  []uint64
	order        []uint32
	serialized   []byte
	// size is what the structure takes on the device. It is read from serialized.
	size uint64
}

func (f *blasFile) write(w io.Writer) error {
	geometries := make([]geometryRecord, len(f.topologies))
	for i, t := range f.topologies {
		geometries[i] = geometryRecord{
			Boxes: t.boxes, Transformed: t.transformed, Format: uint8(t.format), IndexSize: uint8(t.indexSize), Flags: uint32(t.flags),
			PointCount: uint32(t.pointCount), IndexCount: uint32(t.indexCount), IndexHash: f.indexHashes[i],
		}
	}
	record := blasRecord{
		Flags: uint32(f.flags), MayHaveInactive: f.mayHaveInactive, Bounds: f.bounds,
		NameSize: uint32(len(f.name)), DriverSize: uint32(len(f.driver)), Geometries: uint32(len(geometries)), OrderLength: uint32(len(f.order)),
	}
	header := &fileHeader{Magic: [len(fileMagic)]byte([]byte(fileMagic)), Version: fileVersion}
	parts := []any{header, record, []byte(f.name), []byte(f.driver), geometries, f.order, f.serialized}
	for _, part := range parts[1:] {
		header.BodySize += uint64(binary.Size(part))
	}
	checksum := crc32.New(castagnoli)
	for _, part := range parts {
		if err := binary.Write(io.MultiWriter(w, checksum), binary.LittleEndian, part); err != nil {
			return err
		}
	}
	return binary.Write(w, binary.LittleEndian, checksum.Sum32())
}

func readBLASFile(r io.Reader) (*blasFile, error) {
	version, body, err := readFrame(r)
	switch {
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		return nil, badFile(errors.New("it is cut short"))
	case err != nil:
		return nil, err
	case version != fileVersion:
		return nil, fmt.Errorf("%w: it has version %d, and this release reads version %d; build the BLAS and save it again",
			ErrIncompatible, version, fileVersion)
	}
	f, err := parseBody(body)
	if err != nil {
		return nil, badFile(err)
	}
	return f, nil
}

func badFile(cause error) error {
	return fmt.Errorf("%w: %w; build the BLAS and save it again", ErrBadFile, cause)
}

// readFrame returns the body of a file whose checksum is right.
func readFrame(r io.Reader) (version uint32, body *bytes.Buffer, err error) {
	checksum := crc32.New(castagnoli)
	summed := io.TeeReader(r, checksum)
	var header fileHeader
	if err := binary.Read(summed, binary.LittleEndian, &header); err != nil {
		return 0, nil, err
	}
	if string(header.Magic[:]) != fileMagic {
		return 0, nil, fmt.Errorf("%w: it does not begin with %q, so BLAS.Save did not write it", ErrBadFile, fileMagic)
	}
	// The buffer grows with what is read, so a damaged size allocates nothing.
	body = new(bytes.Buffer)
	if _, err := io.CopyN(body, summed, int64(min(header.BodySize, math.MaxInt64))); err != nil {
		return 0, nil, err
	}
	var stored uint32
	if err := binary.Read(r, binary.LittleEndian, &stored); err != nil {
		return 0, nil, err
	}
	if stored != checksum.Sum32() {
		return 0, nil, badFile(errors.New("its checksum is wrong"))
	}
	return header.Version, body, nil
}

func parseBody(body *bytes.Buffer) (*blasFile, error) {
	var record blasRecord
	err := binary.Read(body, binary.LittleEndian, &record)
	size := uint64(record.NameSize) + uint64(record.DriverSize) +
		uint64(record.Geometries)*uint64(binary.Size(geometryRecord{})) + 4*uint64(record.OrderLength)
	if err != nil || record.Geometries == 0 || size > uint64(body.Len()) {
		return nil, errors.New("its parts do not fit its size")
	}
	f := &blasFile{
		contents: contents{bounds: record.Bounds, mayHaveInactive: record.MayHaveInactive},
		flags:    raw.BuildAccelerationStructureFlagsKHR(record.Flags),
	}
	f.name = string(body.Next(int(record.NameSize)))
	f.driver = string(body.Next(int(record.DriverSize)))
	geometries := make([]geometryRecord, record.Geometries)
	if record.OrderLength > 0 {
		f.order = make([]uint32, record.OrderLength)
	}
	if err := errors.Join(binary.Read(body, binary.LittleEndian, geometries), binary.Read(body, binary.LittleEndian, f.order)); err != nil {
		return nil, err
	}
	for _, g := range geometries {
		t := topology{
			boxes: g.Boxes, transformed: g.Transformed, flags: raw.GeometryFlagsKHR(g.Flags), format: VertexFormat(g.Format),
			pointCount: int(g.PointCount), indexCount: int(g.IndexCount), indexSize: int(g.IndexSize),
		}
		f.topologies, f.indexHashes = append(f.topologies, t), append(f.indexHashes, g.IndexHash)
		f.primitives += t.primitives()
	}
	if err := checkOrder(f.order, f.primitives); err != nil {
		return nil, err
	}
	f.serialized = body.Bytes()
	f.size, err = deserializedSize(f.serialized)
	return f, err
}

// deserializedSize checks the header of a serialized BLAS, and returns the size that the BLAS takes on the device.
func deserializedSize(serialized []byte) (uint64, error) {
	var header serializedHeader
	headerSize, err := binary.Decode(serialized, binary.NativeEndian, &header)
	switch {
	case err != nil || header.SerializedSize < uint64(headerSize) || header.SerializedSize > uint64(len(serialized)):
		return 0, fmt.Errorf("the driver's data has %d bytes, and its header says %d", len(serialized), header.SerializedSize)
	case header.DeserializedSize == 0 || header.Children != 0:
		return 0, errors.New("the driver's data is not a BLAS")
	}
	return header.DeserializedSize, nil
}

// checkOrder checks that an order is empty, or is a permutation of a number of primitives.
func checkOrder(order []uint32, primitives int) error {
	if len(order) != 0 && len(order) != primitives {
		return fmt.Errorf("the order has %d entries for %d primitives", len(order), primitives)
	}
	used := make([]bool, len(order))
	for i, source := range order {
		if uint64(source) >= uint64(len(order)) || used[source] {
			return fmt.Errorf("entry %d of the order is %d, which is out of range or a repeat", i, source)
		}
		used[source] = true
	}
	return nil
}
