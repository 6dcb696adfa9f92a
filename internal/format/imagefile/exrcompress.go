package imagefile

import (
	"bytes"
	"compress/zlib"
	"errors"
	"fmt"
	"io"
)

type exrCompression uint8

const (
	exrNone exrCompression = iota
	exrRLE
	exrZIPS
	exrZIP
)

func (c exrCompression) String() string {
	names := [...]string{"NONE", "RLE", "ZIPS", "ZIP", "PIZ", "PXR24", "B44", "B44A", "DWAA", "DWAB"}
	if int(c) < len(names) {
		return names[c]
	}
	return fmt.Sprintf("number %d", uint8(c))
}

func (c exrCompression) linesPerChunk() int {
	if c == exrZIP {
		return 16
	}
	return 1
}

// maxRatio is the most bytes that one packed byte can give.
func (c exrCompression) maxRatio() int64 {
	switch c {
	case exrNone:
		return 1
	case exrRLE:
		return 64
	}
	return maxDeflateRatio
}

var errChunkSize = errors.New("it does not unpack to the size of its lines")

// unpack returns the size bytes that a chunk holds.
func (c exrCompression) unpack(packed []byte, size int) ([]byte, error) {
	if len(packed) == size {
		return packed, nil
	}
	if c == exrNone {
		return nil, errChunkSize
	}
	expand := inflate
	if c == exrRLE {
		expand = expandRuns
	}
	predicted, err := expand(packed, size)
	if err != nil {
		return nil, err
	}
	if len(predicted) != size {
		return nil, errChunkSize
	}
	return unpredict(predicted), nil
}

func inflate(packed []byte, size int) ([]byte, error) {
	zip, err := zlib.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil, err
	}
	// Reading past the end verifies the checksum.
	out := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
	_, err = out.ReadFrom(io.LimitReader(zip, int64(size)+1))
	return out.Bytes(), err
}

// expandRuns reads signed counts: -n precedes n literal bytes, and n a byte
// that stands n+1 times.
func expandRuns(packed []byte, size int) ([]byte, error) {
	out := make([]byte, 0, size)
	for len(packed) > 0 {
		count, rest := int(int8(packed[0])), packed[1:]
		if len(rest) < max(-count, 1) || len(out) > size {
			return nil, errChunkSize
		}
		if count < 0 {
			out, packed = append(out, rest[:-count]...), rest[-count:]
			continue
		}
		for range count + 1 {
			out = append(out, rest[0])
		}
		packed = rest[1:]
	}
	return out, nil
}

// predict prepares bytes for RLE and ZIP: the even ones go before the odd ones,
// and each becomes its difference from the one before, plus 128. Every pixel
// type has an even size.
func predict(raw []byte) []byte {
	out, middle := make([]byte, len(raw)), len(raw)/2
	for i := range middle {
		out[i], out[middle+i] = raw[2*i], raw[2*i+1]
	}
	for i := len(out) - 1; i > 0; i-- {
		out[i] += 128 - out[i-1]
	}
	return out
}

// unpredict undoes predict, and overwrites its argument.
func unpredict(predicted []byte) []byte {
	for i := 1; i < len(predicted); i++ {
		predicted[i] += predicted[i-1] - 128
	}
	out, middle := make([]byte, len(predicted)), len(predicted)/2
	for i := range middle {
		out[2*i], out[2*i+1] = predicted[i], predicted[middle+i]
	}
	return out
}
