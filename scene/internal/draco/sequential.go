package draco

import "slices"

// readSequential reads triangles that are stored as a list of indices.
func (d *decoder) readSequential() (*Mesh, error) {
	const compressed = 0
	read, isCompressed := d.readPlainIndices, d.in.byte() == compressed
	if isCompressed {
		read = d.readCompressedIndices
	}
	indices, err := read()
	if err != nil {
		return nil, err
	}
	// A mesh without attributes declares no points, and so its indices are bytes. glTF Transform writes
	// one for a primitive whose attributes are all sparse, as it leaves those uncompressed.
	if d.vertices == 0 && len(indices) > 0 && !isCompressed {
		d.vertices = int(slices.Max(indices)) + 1
	}
	for i, index := range indices {
		if index >= uint32(d.vertices) {
			return nil, damaged("triangle %d uses vertex %d, and there are %d", i/3, index, d.vertices)
		}
	}
	return &Mesh{Vertices: d.vertices, Indices: indices}, nil
}

// readCompressedIndices reads each index's distance from the last, with the sign in the lowest bit.
func (d *decoder) readCompressedIndices() ([]uint32, error) {
	indices, err := readNumbers[uint32](&d.in, 3*d.triangles, 1)
	var last uint32
	for i, code := range indices {
		negative := code & 1
		last += (code>>1 ^ -negative) + negative
		indices[i] = last
	}
	return indices, err
}

// readPlainIndices reads indices whose size follows from the number of points.
func (d *decoder) readPlainIndices() ([]uint32, error) {
	size, isVarint := 4, false
	switch {
	case d.vertices < 1<<8:
		size = 1
	case d.vertices < 1<<16:
		size = 2
	case d.vertices < 1<<21:
		size, isVarint = 1, true
	}
	if 3*d.triangles > len(d.in.rest)/size {
		return nil, errCutShort
	}
	indices := make([]uint32, 3*d.triangles)
	for i := range indices {
		if isVarint {
			indices[i] = d.in.varint()
		} else {
			indices[i] = d.in.uint(size)
		}
	}
	return indices, d.in.err
}
