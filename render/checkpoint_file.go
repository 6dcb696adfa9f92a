package render

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/vkrt/vkrt/internal/format/atomicfile"
)

// A checkpoint file holds the magic, the version, the length of the header, the header in JSON, a checksum, the pixels
// and another checksum. Each checksum is the CRC-32C of all before it. The numbers are little-endian, of 32 bits.
//
// The version also stands for the order in which [schedule] visits the blocks of a pass.
const (
	checkpointMagic   = "vkrt checkpoint\n"
	checkpointVersion = 1
)

func writeCheckpoint(path string, header *checkpointHeader, writePixels func(io.Writer) error) error {
	text, err := json.Marshal(header)
	if err != nil {
		return err
	}
	le := binary.LittleEndian
	head := append(le.AppendUint32(le.AppendUint32([]byte(checkpointMagic), checkpointVersion), uint32(len(text))), text...)
	head = le.AppendUint32(head, crc32.Checksum(head, castagnoli))
	return atomicfile.Write(path, func(file io.Writer) error {
		sum := crc32.New(castagnoli)
		w := io.MultiWriter(file, sum)
		if _, err := w.Write(head); err != nil {
			return err
		}
		if err := writePixels(w); err != nil {
			return err
		}
		return binary.Write(file, le, sum.Sum32())
	})
}

// checkpointFile is a checkpoint whose header has been read.
type checkpointFile struct {
	header checkpointHeader
	file   *os.File
	in     *bufio.Reader
	sum    hash.Hash32
}

// openCheckpoint returns nil and no error if there is no such file, or no path.
func openCheckpoint(path string) (*checkpointFile, error) {
	if path == "" {
		return nil, nil //nolint:nilnil // Having no checkpoint is the usual case.
	}
	file, _, err := openRegular(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil //nolint:nilnil // As above.
	} else if err != nil {
		return nil, err
	}
	f := &checkpointFile{file: file, in: bufio.NewReader(file), sum: crc32.New(castagnoli)}
	if err := f.readHeader(); err != nil {
		f.close()
		return nil, err
	}
	return f, nil
}

func (f *checkpointFile) close() { _ = f.file.Close() }

func (f *checkpointFile) damaged(cause error) error {
	return fmt.Errorf("%w; to start afresh, remove this checkpoint", damaged(f.file.Name(), cause))
}

func (f *checkpointFile) readHeader() error {
	const longestHeader = 1 << 20
	if start, _ := f.in.Peek(len(checkpointMagic)); !strings.HasPrefix(checkpointMagic, string(start)) {
		return fmt.Errorf("%w: %q is not a checkpoint; name another file", ErrUnreadable, f.file.Name())
	}
	var numbers [2]uint32
	if err := cmp.Or(f.read(make([]byte, len(checkpointMagic))), f.read(reinterpret[byte](numbers[:]))); err != nil {
		return err
	}
	version, length := numbers[0], numbers[1]
	if version > checkpointVersion {
		return tooNew(f.file.Name(), int(version), checkpointVersion)
	}
	text := make([]byte, min(length, longestHeader))
	if err := cmp.Or(f.read(text), f.readChecksum()); err != nil {
		return err
	}
	h := &f.header
	err := json.Unmarshal(text, h)
	if err == nil {
		err = cmp.Or(within("its height", h.Height, 1, MaxSize), within("a tile's height", h.TileRows, 1, h.Height), within("the apron", h.Apron, 0, MaxSize))
	}
	if err != nil {
		return f.damaged(err)
	}
	return nil
}

func (f *checkpointFile) read(data []byte) error {
	_, err := io.ReadFull(f.in, data)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return f.damaged(errors.New("it is cut short"))
	}
	f.sum.Write(data)
	return err
}

func (f *checkpointFile) readChecksum() error {
	want := f.sum.Sum32()
	var stored [1]uint32
	if err := f.read(reinterpret[byte](stored[:])); err != nil {
		return err
	}
	if stored[0] != want {
		return f.damaged(errChecksum)
	}
	return nil
}

// verify follows the last read of pixels.
func (f *checkpointFile) verify() error {
	if err := f.readChecksum(); err != nil {
		return err
	}
	if rest, _ := f.in.Peek(1); len(rest) > 0 {
		return f.damaged(errors.New("it goes on past its end"))
	}
	return nil
}
