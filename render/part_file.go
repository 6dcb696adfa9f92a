package render

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/internal/format/atomicfile"
	"github.com/vkrt/vkrt/internal/format/exr"
)

// A part is an OpenEXR file with the channels of [layers.arrays], and these attributes.
const (
	partVersion = 1

	versionAttribute  = "vkrtPartVersion"
	headerAttribute   = "vkrtPart"         // a partHeader in JSON
	checksumAttribute = "vkrtPartChecksum" // of that text
)

// partHeader says what a part holds.
type partHeader struct {
	Index int `json:"index"`
	Count int `json:"count"`
	// The part's share is from First up to End of the image's Total samples. It may have stopped after fewer.
	First   int `json:"first"`
	End     int `json:"end"`
	Total   int `json:"total"`
	Samples int `json:"samples"`

	Width    int  `json:"width"`
	Height   int  `json:"height"`
	Guides   bool `json:"guides"`
	Denoise  bool `json:"denoise"`
	Adaptive bool `json:"adaptive"`

	// The colours are stored exposed, as in any OpenEXR file from [Image.Save].
	Exposure    float32 `json:"exposure"`
	Tonemap     Tonemap `json:"tonemap"`
	StudioAdded bool    `json:"studioAdded"`

	Identity provenance        `json:"identity"`
	Notes    map[string]string `json:"notes,omitempty"`
	// PixelChecksum is of the values, and not of the file's bytes, so it outlasts another lossless compression.
	PixelChecksum uint32 `json:"pixelChecksum"`
}

func (h *partHeader) shard() Shard { return Shard{h.Index, h.Count} }

func (h *partHeader) check() error {
	if err := cmp.Or(
		h.shard().Validate(), within("the width", h.Width, 1, MaxSize), within("the height", h.Height, 1, MaxSize),
		within("the number of samples", h.Total, 1, MaxSamples), within("the exposure", h.Exposure, -maxExposure, maxExposure),
	); err != nil {
		return err
	}
	if first, end := h.shard().Range(h.Total); first != h.First || end != h.End {
		return fmt.Errorf("samples %d up to %d are not the share of part %v", h.First, h.End, h.shard())
	}
	return within("the number of samples taken", h.Samples, 0, h.End-h.First)
}

func checksumText(text string) string {
	return fmt.Sprintf("%08x", crc32.Checksum([]byte(text), castagnoli))
}

// addRowTo returns a checksum with row y added.
func (l *layers) addRowTo(checksum uint32, y int) uint32 {
	for _, a := range l.arrays() {
		checksum = crc32.Update(checksum, castagnoli, a.bytes(y*l.Width, (y+1)*l.Width))
	}
	return checksum
}

// Save replaces the file at path atomically. It is an OpenEXR file, so its name must end in .exr. Other programs
// show it as the picture, with the noise of its few samples.
func (p *Part) Save(path string) error {
	const longestHeader = 1 << 16
	if p == nil || p.layers == nil {
		return fmt.Errorf("%w: the part did not come from render.RenderPart", errs.ErrInvalid)
	}
	if !strings.EqualFold(filepath.Ext(path), ".exr") {
		return fmt.Errorf("%w: a part is an OpenEXR file, and %q does not end in .exr", errs.ErrInvalid, path)
	}
	h, l := p.header, p.layers.exposed(p.header.Exposure)
	h.Notes = p.Notes
	for y := range l.Height {
		h.PixelChecksum = l.addRowTo(h.PixelChecksum, y)
	}
	text, err := json.Marshal(&h)
	if err != nil {
		return err
	}
	if len(text) > longestHeader {
		return errs.Limitf("Notes", len(text), longestHeader, "with its notes, the header of %q has %d bytes, and the most is %d", path, len(text), longestHeader)
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		return exr.EncodeChannels(w, l.Width, l.Height, l.channels(), map[string]string{
			versionAttribute: strconv.Itoa(partVersion), headerAttribute: string(text), checksumAttribute: checksumText(string(text)),
		})
	})
}

// exposed returns layers that share all but their colours with l.
func (l *layers) exposed(stops float32) *layers {
	if stops == 0 {
		return l
	}
	scaled, picture, gain := *l, *l.Image, float64(gainOf(stops))
	scaled.Image, picture.Color = &picture, make([][4]float32, len(l.Color))
	for i, p := range l.Color {
		for c := range 3 {
			p[c] = float32(min(float64(p[c])*gain, math.MaxFloat32))
		}
		picture.Color[i] = p
	}
	return &scaled
}

// PartNotes reads the [Part.Notes] from the header of a part's file.
func PartNotes(path string) (map[string]string, error) {
	f, err := openPart(path)
	if err != nil {
		return nil, err
	}
	f.close()
	return f.header.Notes, nil
}

// partFile is a part whose header has been read.
type partFile struct {
	header partHeader
	file   *os.File
	lines  *exr.LineReader
	row    *layers // has room for one line
}

func openPart(path string) (*partFile, error) {
	file, size, err := openRegular(path)
	if err != nil {
		return nil, err
	}
	f := &partFile{file: file}
	if err := f.readHeader(size); err != nil {
		f.close()
		return nil, err
	}
	return f, nil
}

func (f *partFile) close() { _ = f.file.Close() }

func (f *partFile) readHeader(size int64) (err error) {
	path, h := f.file.Name(), &f.header
	var magic [4]byte
	if _, err := f.file.ReadAt(magic[:], 0); err == nil && !exr.Sniff(magic[:]) {
		return fmt.Errorf("%w: %q is not a part, nor any OpenEXR file", ErrUnreadable, path)
	}
	if f.lines, err = exr.NewLineReader(f.file, size); errors.Is(err, exr.ErrUnsupported) {
		return fmt.Errorf("%w: %q is an OpenEXR file, but not a part that a shard has rendered", ErrUnreadable, path)
	} else if err != nil {
		return damaged(path, err)
	}
	text := f.lines.Text(headerAttribute)
	switch version, _ := strconv.Atoi(f.lines.Text(versionAttribute)); {
	case version > partVersion:
		return tooNew(path, version, partVersion)
	case version == 0 && text == "":
		return fmt.Errorf("%w: %q is a plain OpenEXR image, and not a part that a shard has rendered", ErrUnreadable, path)
	case version < 1 || f.lines.Text(checksumAttribute) != checksumText(text):
		return damaged(path, errChecksum)
	}
	if err := cmp.Or(json.Unmarshal([]byte(text), h), h.check()); err != nil {
		return damaged(path, err)
	}
	if width, height := f.lines.Size(); width != h.Width || height != h.Height {
		return damaged(path, fmt.Errorf("it has %dx%d pixels, and was rendered with %dx%d", width, height, h.Width, h.Height))
	}
	f.row = newPartLayers(h.Width, 1, h.Guides, h.Denoise)
	if err := f.lines.Has(f.row.channels()); err != nil {
		return damaged(path, err)
	}
	return nil
}

// addTo adds the part's samples to sum, which an error leaves spoiled.
func (f *partFile) addTo(ctx context.Context, sum *layers) error {
	channels, gain, checksum := f.row.channels(), float64(gainOf(f.header.Exposure)), uint32(0)
	for y := range f.header.Height {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := f.lines.ReadLine(y, channels); err != nil {
			return damaged(f.file.Name(), err)
		}
		checksum = f.row.addRowTo(checksum, 0)
		sum.addRow(y, f.row, gain)
	}
	if checksum != f.header.PixelChecksum {
		return damaged(f.file.Name(), errChecksum)
	}
	return nil
}
