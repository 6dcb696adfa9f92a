package imagefile

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/vkrt/vkrt/internal/format/exr"
)

func encodeEXR(w io.Writer, img *Float) error { return exr.Encode(w, (*exr.Image)(img)) }

// decodeEXR returns the data window.
func decodeEXR(data []byte) (*Float, error) {
	file, err := exr.Open(data)
	if err != nil {
		return nil, withKind(err)
	}
	width, height := file.DataSize()
	if err := checkSize(int64(width), int64(height)); err != nil {
		return nil, err
	}
	img, err := file.Image(context.Background())
	if err != nil {
		return nil, withKind(err)
	}
	return (*Float)(img), nil
}

// withKind makes an error of package exr match one of this package's.
func withKind(err error) error {
	if errors.Is(err, exr.ErrUnsupported) {
		return fmt.Errorf("%w: %w", ErrUnsupported, err)
	}
	return fmt.Errorf("%w: %w", ErrInvalid, err)
}
