// Package archive reads gzip and zip files, within a limit on what they expand to.
package archive

import (
	"cmp"
	"errors"
	"io"
	"math"

	"github.com/vkrt/vkrt/scene/internal/source"
)

// Budget is the bytes that one file may expand to, through every archive inside it.
type Budget struct {
	job         *source.Job
	used, limit int64
	exceeded    error
	remedy      string
}

// NewBudget returns the budget of f.
func NewBudget(job *source.Job, f *source.File) *Budget {
	remedy := "unpack it or raise Limits.ExpandedBytes"
	if _, extension := source.SplitName(f.Name); extension == ".3mf" { // It cannot be read unpacked.
		remedy = "export it as glTF or raise Limits.ExpandedBytes"
	}
	return &Budget{job: job, limit: cmp.Or(job.Limits.ExpandedBytes, source.DefaultExpansion(f.Size)), remedy: remedy}
}

// Err returns the first ErrLimit. Readers go on without a texture or a material library that they
// cannot open, and this keeps the limit from ending as a mere warning.
func (b *Budget) Err() error { return b.exceeded }

// Check returns an ErrLimit if there is no room for n more bytes.
func (b *Budget) Check(at source.Place, n int64) error {
	if n <= b.limit-b.used {
		return nil
	}
	total := b.used + min(n, math.MaxInt64-b.used)
	err := at.Limit("ExpandedBytes", total, b.limit,
		"it expands to at least %d bytes, and the limit is %d: if you trust the file, %s", total, b.limit, b.remedy)
	if !b.job.Animating {
		b.exceeded = cmp.Or(b.exceeded, err)
	}
	return err
}

func (b *Budget) spend(at source.Place, n int64) error {
	err := b.Check(at, n)
	if err == nil {
		b.used += n
	}
	return err
}

// Damaged returns the ErrMalformed for an error of a decompressor.
func Damaged(at source.Place, err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		return at.Malformed("the compressed data is cut short")
	}
	return at.Malformed("the compressed data is damaged: %v", err)
}
