package imagetest

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/format/imagefile"
)

// Match fails the test, and lets it go on, unless the sRGB image got is like the one in the file reference.
// It then writes NAME.TEST.actual.png and NAME.TEST.diff.png to [Options.Dir], and names them in its message.
// A reference that is missing is a failure too, so that a file that was never committed cannot pass.
func Match(tb testing.TB, got image.Image, reference string, opts Options) {
	tb.Helper()
	img, err := linear(got)
	if err == nil {
		err = match(tb, img, reference, opts)
	}
	if err != nil {
		tb.Errorf("%s: %v", reference, err)
	}
}

// MatchFile is [Match] for a render in a file. With PFM or OpenEXR on both sides, it compares linear values
// without clamping them, and the actual image is written in the reference's format.
func MatchFile(tb testing.TB, got, reference string, opts Options) {
	tb.Helper()
	img, err := imagefile.Load(got)
	if err == nil {
		err = match(tb, img, reference, opts)
	}
	if err != nil {
		tb.Errorf("%s: %v", reference, err)
	}
}

func match(tb testing.TB, got *imagefile.Float, reference string, opts Options) error {
	tb.Helper()
	if !imagefile.IsLinear(reference) {
		got = imagefile.FromImage(got.NRGBA()) // as the reference was when it was saved
	}
	update, err := opts.updates()
	if err != nil {
		return err
	}
	if update {
		if err := save(reference, got); err != nil {
			return err
		}
		tb.Logf("updated %s", reference)
	}
	result, err := compareWithFile(got, reference, opts)
	switch {
	case err == nil && result.Passed:
		return nil
	case err == nil:
		err = errors.New(result.String())
	}
	return fmt.Errorf("%w\n%sIf the render is right, run the test with VKRT_UPDATE=1 to make it the reference",
		err, leaveEvidence(evidenceStem(tb.Name(), reference, opts), reference, got, result.Difference))
}

func (o Options) updates() (bool, error) {
	if _, err := o.limit(); err != nil {
		return false, err
	}
	text := os.Getenv("VKRT_UPDATE")
	on, err := strconv.ParseBool(cmp.Or(text, "0"))
	if err != nil {
		return false, fmt.Errorf("VKRT_UPDATE is %q; set it to 1 or 0", text)
	}
	return on || o.Update, nil
}

func compareWithFile(got *imagefile.Float, reference string, opts Options) (Result, error) {
	want, err := imagefile.Load(reference)
	if errors.Is(err, fs.ErrNotExist) {
		return Result{}, errors.New("there is no such reference")
	}
	if err != nil {
		return Result{}, err
	}
	return compare(got, want, opts)
}

var unfitForFileNames = regexp.MustCompile(`[^\pL\pN_-]+`)

// evidenceStem includes the test's name, as several tests may share a reference or a folder.
func evidenceStem(test, reference string, opts Options) string {
	const longest = 120 // bytes, which leaves room in a file name of 255
	test = unfitForFileNames.ReplaceAllString(test, "_")
	test = strings.ToValidUTF8(test[max(len(test)-longest, 0):], "")
	name := strings.TrimSuffix(filepath.Base(reference), filepath.Ext(reference))
	return filepath.Join(cmp.Or(opts.Dir, os.Getenv("VKRT_FAILURES"), filepath.Dir(reference)), name+"."+test)
}

// leaveEvidence writes the images of a failure, and returns a line about each. There may be no difference.
func leaveEvidence(stem, reference string, got *imagefile.Float, difference *image.NRGBA) string {
	write := func(what, path string, img *imagefile.Float) string {
		if err := save(path, img); err != nil {
			return fmt.Sprintf("%s: %v\n", what, err)
		}
		if full, err := filepath.Abs(path); err == nil {
			path = full
		}
		return fmt.Sprintf("%s: %s\n", what, path)
	}
	extension := ".png"
	if imagefile.IsLinear(reference) {
		extension = filepath.Ext(reference)
	}
	lines := write("actual", stem+".actual"+extension, got)
	if difference != nil {
		lines += write("difference", stem+".diff.png", imagefile.FromImage(difference))
	}
	return lines
}

func save(path string, img *imagefile.Float) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return imagefile.SaveFloat(path, img)
}
