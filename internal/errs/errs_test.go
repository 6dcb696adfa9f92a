package errs_test

import (
	"errors"
	"fmt"
	"io"
	"testing"

	"github.com/vkrt/vkrt/internal/errs"
)

func TestSubkindMatchesItsKindButNotItsSiblings(t *testing.T) {
	scene, table := errs.Subkind(errs.ErrInvalid, "invalid scene"), errs.Subkind(errs.ErrInvalid, "invalid table")
	err := fmt.Errorf("%w: no meshes", scene)
	if !errors.Is(err, scene) || !errors.Is(err, errs.ErrInvalid) || errors.Is(err, table) || err.Error() != "invalid scene: no meshes" {
		t.Errorf("got %q", err)
	}
}

func TestLimitErrorCarriesItsNumbers(t *testing.T) {
	err := fmt.Errorf("loading: %w", errs.Limitf("maxBufferSize", 9, uint64(8), "%d bytes (%w)", 9, io.EOF))
	limit, ok := errors.AsType[*errs.LimitError](err)
	if !ok || limit.Name != "maxBufferSize" || limit.Value != 9 || limit.Limit != 8 {
		t.Fatalf("got %#v", limit)
	}
	if !errors.Is(err, errs.ErrLimit) || !errors.Is(err, io.EOF) || err.Error() != "loading: past a limit: 9 bytes (EOF)" {
		t.Errorf("got %q", err)
	}
}
