// Package must shortens the checks in tests.
package must

import (
	"errors"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// Get returns the result of a call, as must.Get(f())(t), and fails the test on its error.
func Get[T any](value T, err error) func(testing.TB) T {
	return func(tb testing.TB) T {
		tb.Helper()
		Succeed(tb, err)
		return value
	}
}

// Succeed fails the test on an error.
func Succeed(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// Fail checks that err is target, and that its message has all the words.
func Fail(tb testing.TB, err, target error, words ...string) {
	tb.Helper()
	if !errors.Is(err, target) {
		tb.Errorf("got the error %v, want %v", err, target)
		return
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			tb.Errorf("the error %q does not say %q", err, word)
		}
	}
}

// Err returns the error of a call that also has a result.
func Err[T any](_ T, err error) error { return err }

// Equal checks that two values are the same, with floats within a hundred-thousandth.
func Equal[T any](tb testing.TB, got, want T) {
	tb.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(1e-5, 1e-5)); diff != "" {
		tb.Errorf("(-want +got):\n%s", diff)
	}
}
