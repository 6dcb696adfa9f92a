// Package imagefile reads and writes PNG, JPEG, PFM and OpenEXR files. The
// first two hold sRGB colours, the last two linear ones.
package imagefile

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/jpeg"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"

	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/internal/format/atomicfile"
	"github.com/vkrt/vkrt/internal/format/exr"
)

var (
	// ErrUnsupported means a format, or a feature of one, that is not handled.
	ErrUnsupported = errors.New("unsupported image format")
	// ErrInvalid means a damaged file, or an image that is empty or too large.
	ErrInvalid = errs.Subkind(errs.ErrInvalid, "invalid image")
)

// maxPixels is 16384 × 16384. It keeps four channels countable by a 32-bit int.
const maxPixels = 1 << 28

// maxDeflateRatio is the most bytes that one byte of a deflate stream gives.
const maxDeflateRatio = 1032

func checkSize(width, height int64) error {
	if width < 1 || height < 1 {
		return fmt.Errorf("%w: %dx%d has no pixels", ErrInvalid, width, height)
	}
	if width > maxPixels/height {
		err := fmt.Errorf("%w: %dx%d is more than the limit of %d pixels", ErrInvalid, width, height, maxPixels)
		return errs.WithLimit(err, "pixels", min(width, math.MaxInt64/height)*height, maxPixels)
	}
	return nil
}

func errTooShort(width, height int64) error {
	return fmt.Errorf("%w: the file is too short to hold %dx%d pixels", ErrInvalid, width, height)
}

// format has exactly one of its two encoders.
type format struct {
	encodeSRGB   func(io.Writer, image.Image) error
	encodeLinear func(io.Writer, *Float) error
}

func formatOf(path string) (format, error) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".png":
		// The default level takes several times as long for a slightly smaller file.
		return format{encodeSRGB: (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode}, nil
	case ".jpg", ".jpeg":
		return format{encodeSRGB: encodeJPEG}, nil
	case ".pfm":
		return format{encodeLinear: encodePFM}, nil
	case ".exr":
		return format{encodeLinear: encodeEXR}, nil
	}
	return format{}, fmt.Errorf("cannot write %q: %w: end the name in .png, .jpg, .pfm or .exr", path, ErrUnsupported)
}

func encodeJPEG(w io.Writer, img image.Image) error {
	return jpeg.Encode(w, img, &jpeg.Options{Quality: 95})
}

// Check reports why an image could not be saved to path, and changes nothing.
func Check(path string) error {
	if _, err := formatOf(path); err != nil {
		return err
	}
	return atomicfile.Check(path)
}

// IsLinear reports whether path's extension names a format of linear floats.
func IsLinear(path string) bool {
	f, err := formatOf(path)
	return err == nil && f.encodeLinear != nil
}

// Validate refuses an image that is nil, empty, or too large for [FromImage].
func Validate(img image.Image) error {
	if value := reflect.ValueOf(img); img == nil || value.Kind() == reflect.Pointer && value.IsNil() {
		return fmt.Errorf("%w: it is nil", ErrInvalid)
	}
	size := img.Bounds().Size()
	return checkSize(int64(size.X), int64(size.Y))
}

// Save replaces path, atomically, with an sRGB image in the format that its
// extension names. JPEG shows transparency as black, and PFM drops alpha.
func Save(path string, img image.Image) error {
	f, err := formatOf(path)
	if err != nil {
		return err
	}
	if err := Validate(img); err != nil {
		return fmt.Errorf("cannot write %q: %w", path, err)
	}
	if f.encodeSRGB == nil {
		return SaveFloat(path, FromImage(img))
	}
	return atomicfile.Write(path, func(w io.Writer) error { return f.encodeSRGB(w, img) })
}

// SaveFloat is Save for a linear image, which PNG and JPEG clamp to [0, 1].
func SaveFloat(path string, img *Float) error {
	f, err := formatOf(path)
	if err != nil {
		return err
	}
	if err := img.validate(); err != nil {
		return fmt.Errorf("cannot write %q: %w", path, err)
	}
	if f.encodeLinear == nil {
		return Save(path, img.NRGBA())
	}
	return atomicfile.Write(path, func(w io.Writer) error { return f.encodeLinear(w, img) })
}

// Load reads an image file. Its content tells the format, not its name.
func Load(path string) (*Float, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	img, err := Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return img, nil
}

// Decode is Load for a file's content. It allocates no more than a file of
// that length could fill.
func Decode(data []byte) (*Float, error) {
	starts := func(magic string) bool { return bytes.HasPrefix(data, []byte(magic)) }
	switch {
	case starts("\x89PNG"):
		return decodeWith(data, png.DecodeConfig, png.Decode)
	case starts("\xff\xd8"):
		return decodeWith(data, jpeg.DecodeConfig, jpeg.Decode)
	case starts("PF"), starts("Pf"):
		return decodePFM(data)
	case exr.Sniff(data):
		return decodeEXR(data)
	case starts("version https://git-lfs"):
		return nil, fmt.Errorf("%w: the file is a Git LFS pointer; run git lfs pull", ErrInvalid)
	case len(data) == 0:
		return nil, fmt.Errorf("%w: the file is empty", ErrInvalid)
	}
	return nil, fmt.Errorf("%w: the file is not PNG, JPEG, PFM or OpenEXR", ErrUnsupported)
}

func decodeWith(data []byte, header func(io.Reader) (image.Config, error), pixels func(io.Reader) (image.Image, error)) (*Float, error) {
	config, err := header(bytes.NewReader(data))
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	width, height := int64(config.Width), int64(config.Height)
	if err := checkSize(width, height); err != nil {
		return nil, err
	}
	// Nothing packs tighter than a blank PNG of one bit a pixel.
	if width*height/8 > maxDeflateRatio*int64(len(data)) {
		return nil, errTooShort(width, height)
	}
	img, err := pixels(bytes.NewReader(data))
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	return FromImage(img), nil
}
