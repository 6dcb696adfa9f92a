package hdr

import (
	"bufio"
	"errors"
	"io"
)

var errRun = errors.New("the run-length encoding does not match the width of the picture")

func readScanline(in *bufio.Reader, line [][4]byte) error {
	start, err := in.Peek(4)
	if err != nil {
		return err
	}
	if len(line) < 8 || len(line) > 0x7fff || start[0] != 2 || start[1] != 2 || start[2] >= 0x80 {
		return readPixels(in, line)
	}
	if int(start[2])<<8|int(start[3]) != len(line) {
		return errRun
	}
	_, err = in.Discard(4)
	for channel := 0; channel < 4 && err == nil; channel++ {
		err = readChannel(in, line, channel)
	}
	return err
}

// readChannel reads runs: a count above 128 repeats one byte, and any other is followed by its bytes.
func readChannel(in *bufio.Reader, line [][4]byte, channel int) error {
	for len(line) > 0 {
		code, err := in.ReadByte()
		if err != nil {
			return err
		}
		count, size, step := int(code), int(code), 1
		if code > 128 {
			count, size, step = count-128, 1, 0
		}
		if count == 0 || count > len(line) {
			return errRun
		}
		values, err := in.Peek(size)
		if err != nil {
			return err
		}
		for i := range count {
			line[i][channel] = values[i*step]
		}
		line = line[count:]
		_, _ = in.Discard(size) // Peek has buffered them.
	}
	return nil
}

// readPixels reads whole pixels, where (1, 1, 1, n) repeats the one before. Each such marker in a
// row gives the next higher byte of the count.
func readPixels(in *bufio.Reader, line [][4]byte) error {
	for x, shift := 0, 0; x < len(line); {
		if _, err := io.ReadFull(in, line[x][:]); err != nil {
			return err
		}
		p := line[x]
		if p[0] != 1 || p[1] != 1 || p[2] != 1 {
			x, shift = x+1, 0
			continue
		}
		count := int(p[3]) << shift
		if x == 0 || shift > 16 || count > len(line)-x {
			return errRun
		}
		for range count {
			line[x] = line[x-1]
			x++
		}
		shift += 8
	}
	return nil
}
