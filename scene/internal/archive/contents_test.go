package archive

import (
	"bytes"
	"io"
	"math/rand/v2"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene/internal/source"
)

func TestContentsReadInAnyOrder(t *testing.T) {
	data := make([]byte, 5*blockSize+123)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data) // It cannot fail.
	opened := 0
	open := func() (io.Reader, error) {
		opened++
		return bytes.NewReader(data), nil
	}
	c := must.Get(measure(source.NewJob(t.Context(), source.Limits{}), source.Place{}, open, func(int64) error { return nil }))(t)
	for range 2 {
		got := must.Get(io.ReadAll(io.NewSectionReader(c, 0, c.size)))(t)
		must.Equal(t, []any{bytes.Equal(got, data), len(c.kept)}, []any{true, headBlocks})
	}
	random, got := rand.New(rand.NewPCG(1, 2)), make([]byte, 100_000)
	for range 200 {
		offset := random.IntN(len(data) - len(got))
		must.Get(c.ReadAt(got, int64(offset)))(t)
		if !bytes.Equal(got, data[offset:][:len(got)]) {
			t.Fatalf("the bytes at %d are wrong", offset)
		}
	}
	must.Equal(t, opened, 4) // to measure, for each pass in order, and once more to keep it all
}
