package imagetest

import (
	"cmp"
	"errors"
	"fmt"
	"image"

	"github.com/vkrt/vkrt/internal/format/imagefile"
)

// DefaultThreshold is the highest score that passes unless [Options] says otherwise.
const DefaultThreshold = 0.06

var (
	// ErrSize means that two images differ in width or height.
	ErrSize = errors.New("the images differ in size")
	// ErrInvalid means an option out of range, an empty image or a damaged file.
	ErrInvalid = imagefile.ErrInvalid
	// ErrUnsupported means a file that is not PNG, JPEG, PFM or scanline OpenEXR.
	ErrUnsupported = imagefile.ErrUnsupported
)

// Options control a comparison. The zero value survives a change of driver or of seed.
type Options struct {
	// Threshold is the highest score that passes, up to 1. Zero means [DefaultThreshold].
	Threshold float64
	// Exact passes only images whose pixels are all equal.
	Exact bool

	// Update makes [Match] write the reference first. So does $VKRT_UPDATE=1.
	Update bool
	// Dir is where Match leaves the actual and difference images of a failure. The default is
	// $VKRT_FAILURES, or else the reference's folder.
	Dir string
}

// Result is the outcome of a comparison.
type Result struct {
	// Passed says that the images are alike under the options.
	Passed bool
	// Score is from 0, for equal images, to 1. The package comment defines it.
	Score float64
	// Worst is the window that gave the score, counted from the top left corner. It is empty for a score of 0.
	Worst image.Rectangle
	// Changed is the number of pixels that differ at all.
	Changed int
	// Difference shows the reference in dim grey, differences within the threshold in blue, and those past
	// it in red.
	Difference *image.NRGBA

	limit float64 // 0 for an exact comparison
}

// String gives the verdict and its grounds in one line.
func (r Result) String() string {
	switch {
	case r.Changed == 0:
		return "the images are identical"
	case r.limit == 0:
		return fmt.Sprintf("the images differ in %d pixels, with a score of %.3g", r.Changed, r.Score)
	case r.Passed:
		return fmt.Sprintf("the images match: the score of %.3g is within the threshold of %g", r.Score, r.limit)
	}
	return fmt.Sprintf("the images differ: the score of %.3g is past the threshold of %g, worst in %v", r.Score, r.limit, r.Worst)
}

// Compare compares two sRGB images of one size. Images that differ are no error: see [Result.Passed].
func Compare(got, want image.Image, opts Options) (Result, error) {
	a, err := linear(got)
	if err != nil {
		return Result{}, err
	}
	b, err := linear(want)
	if err != nil {
		return Result{}, err
	}
	return compare(a, b, opts)
}

// CompareFiles is [Compare] for PNG, JPEG, PFM and OpenEXR files, in any pairing. The last two are linear,
// and are not clamped.
func CompareFiles(got, want string, opts Options) (Result, error) {
	a, err := imagefile.Load(got)
	if err != nil {
		return Result{}, err
	}
	b, err := imagefile.Load(want)
	if err != nil {
		return Result{}, err
	}
	return compare(a, b, opts)
}

func linear(img image.Image) (*imagefile.Float, error) {
	if err := imagefile.Validate(img); err != nil {
		return nil, err
	}
	return imagefile.FromImage(img), nil
}

// limit returns the highest score that passes.
func (o Options) limit() (float64, error) {
	if !(o.Threshold >= 0 && o.Threshold <= 1) {
		return 0, fmt.Errorf("%w comparison: the threshold is %g; it must be from 0 to 1", ErrInvalid, o.Threshold)
	}
	if o.Exact {
		return 0, nil
	}
	return cmp.Or(o.Threshold, DefaultThreshold), nil
}

func compare(got, want *imagefile.Float, opts Options) (Result, error) {
	limit, err := opts.limit()
	if err != nil {
		return Result{}, err
	}
	if got.Width != want.Width || got.Height != want.Height {
		return Result{}, fmt.Errorf("%w: %dx%d and %dx%d", ErrSize, got.Width, got.Height, want.Width, want.Height)
	}
	m := measure(got, want)
	result := Result{Difference: m.picture(limit), limit: limit}
	result.Score, result.Worst = m.worst()
	for _, changed := range m.changed {
		if changed {
			result.Changed++
		}
	}
	result.Passed = result.Score <= limit && (!opts.Exact || result.Changed == 0)
	return result, nil
}
