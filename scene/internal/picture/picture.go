// Package picture decodes the images of a model, in parallel and within its limits.
package picture

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"image"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/image/bmp"
	"golang.org/x/image/tiff"
	"golang.org/x/image/webp"
	"golang.org/x/sync/errgroup"

	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/tga"
)

// codec is an image format. They are listed here, and not taken from image.RegisterFormat, so that
// what a model can reach does not depend on what else the program imports.
type codec struct {
	magic  string
	config func(io.Reader) (image.Config, error)
	decode func(io.Reader) (image.Image, error)
	// density is an upper bound on the pixels that one byte of the format can encode.
	density int64
}

var codecs = []codec{
	{"\x89PNG", png.DecodeConfig, png.Decode, 8 * 1032},
	{"\xff\xd8", jpeg.DecodeConfig, jpeg.Decode, 2048},
	{"RIFF", webp.DecodeConfig, webp.Decode, 1 << 28},
	{"GIF8", gif.DecodeConfig, gif.Decode, 4096},
	{"BM", bmp.DecodeConfig, bmp.Decode, 8},
	{"II*\x00", tiff.DecodeConfig, tiff.Decode, 8 * 4096},
	{"MM\x00*", tiff.DecodeConfig, tiff.Decode, 8 * 4096},
	{"", tga.DecodeConfig, tga.Decode, 64},
}

// Set is the images of one model. It is not safe for concurrent use.
type Set struct {
	job     *source.Job
	pending []*request
	decoded int // how many of pending Decode has dealt with
	byName  map[string]*image.NRGBA
	alphas  map[*image.NRGBA][2]uint8
	texels  int64
}

type request struct {
	at     source.Place
	file   *source.File
	codec  codec
	texels int64
	result *image.NRGBA
	opaque bool // whether the format has no alpha
	err    error
}

// NewSet returns an empty set.
func NewSet(job *source.Job) *Set {
	return &Set{job: job, byName: map[string]*image.NRGBA{}, alphas: map[*image.NRGBA][2]uint8{}}
}

// Add takes over f, and returns an image that Decode fills in. It stays empty, with a warning, if f
// cannot be decoded. The error is an ErrLimit.
func (s *Set) Add(at source.Place, f *source.File) (*image.NRGBA, error) {
	if known := s.byName[f.Name]; known != nil && f.External() {
		f.Close()
		return known, nil
	}
	r := &request{at: at, file: f, result: &image.NRGBA{}}
	s.pending = append(s.pending, r)
	if f.External() {
		s.byName[f.Name] = r.result
	}
	var config image.Config
	if config, r.err = r.inspect(); r.err != nil {
		return r.result, nil //nolint:nilerr // A texture that cannot be read becomes a warning.
	}
	if most := s.job.Limits.TextureSize; max(config.Width, config.Height) > most {
		return nil, at.Limit("TextureSize", int64(max(config.Width, config.Height)), int64(most),
			"%s is %dx%d, and the limit is %d a side: scale it down", r.name(), config.Width, config.Height, most)
	}
	r.texels = int64(config.Width) * int64(config.Height)
	if r.texels <= 0 || r.texels > r.codec.density*f.Size {
		r.err = fmt.Errorf("it is cut short or damaged: %d bytes do not make %dx%d pixels", f.Size, config.Width, config.Height)
		return r.result, nil
	}
	return r.result, s.Account(at, r.texels)
}

// Find is Add for the file that from refers to as ref. If that is missing, the image stays empty,
// with a warning.
func (s *Set) Find(at source.Place, from *source.File, ref string) (*image.NRGBA, error) {
	f, err := from.Find(ref)
	if err != nil {
		s.job.Warn(at, "the texture %s is left out: %v", source.Quote(ref), err)
		return &image.NRGBA{}, nil
	}
	return s.Add(at, f)
}

// Account counts texels that are about to be made against the limit.
func (s *Set) Account(at source.Place, texels int64) error {
	s.texels += texels
	if s.texels > s.job.Limits.Texels {
		return at.Limit("Texels", s.texels, s.job.Limits.Texels,
			"the textures have at least %d pixels, and the limit is %d: scale them down", s.texels, s.job.Limits.Texels)
	}
	return nil
}

// Decode fills in the images that have been added since its last call.
func (s *Set) Decode() error {
	pending := s.pending[s.decoded:]
	s.decoded = len(s.pending)
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	// With the largest first, no core is left alone with one at the end.
	for _, r := range slices.SortedFunc(slices.Values(pending), func(a, b *request) int { return cmp.Compare(b.texels, a.texels) }) {
		group.Go(func() error {
			if err := s.job.Err(); err != nil {
				return r.at.Wrap(err)
			}
			if r.err == nil {
				r.err = r.decode()
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	for _, r := range pending {
		if r.err != nil {
			s.job.Warn(r.at, "%s is left out: %v", r.name(), r.err)
		} else if r.opaque {
			s.alphas[r.result] = [2]uint8{0xff, 0xff}
		}
	}
	return nil
}

// AlphaRange returns the lowest and the highest alpha of a decoded image. It reads each image once.
func (s *Set) AlphaRange(img *image.NRGBA) (lowest, highest uint8) {
	if known, ok := s.alphas[img]; ok {
		return known[0], known[1]
	}
	lowest = 0xff
	for y := range img.Rect.Dy() {
		row := img.Pix[y*img.Stride:][:4*img.Rect.Dx()]
		for i := 3; i < len(row); i += 4 {
			lowest, highest = min(lowest, row[i]), max(highest, row[i])
		}
	}
	s.alphas[img] = [2]uint8{lowest, highest}
	return lowest, highest
}

// Close closes the files.
func (s *Set) Close() {
	for _, r := range s.pending {
		r.file.Close()
	}
}

func (r *request) name() string {
	if r.file.External() {
		return "the texture " + source.Quote(r.file.Name)
	}
	return "the texture in " + r.at.Path
}

// recoverAsError turns a panic into an error. The decoders are not ours, and their input is not trusted.
func recoverAsError(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("it is damaged: %v", cause)
	}
}

func (r *request) inspect() (config image.Config, err error) {
	defer recoverAsError(&err)
	head, err := r.file.Head(8)
	if err != nil {
		return config, err
	}
	r.codec = codecs[slices.IndexFunc(codecs, func(c codec) bool { return strings.HasPrefix(string(head), c.magic) })]
	if config, err = r.codec.config(bufio.NewReader(r.file.Reader())); errors.Is(err, tga.ErrFormat) {
		err = errors.New("it is not PNG, JPEG, WebP, TGA, BMP, TIFF or GIF: convert it to one of them")
	}
	return config, err
}

func (r *request) decode() (err error) {
	defer recoverAsError(&err)
	img, err := r.codec.decode(bufio.NewReaderSize(r.file.Reader(), 64<<10))
	if err != nil {
		return err
	}
	if img.Bounds().Empty() {
		return errors.New("it has no pixels")
	}
	switch img.(type) {
	case *image.YCbCr, *image.Gray:
		r.opaque = true
	}
	*r.result = *toNRGBA(img, r.codec.magic == "RIFF")
	return nil
}
