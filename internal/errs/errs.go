// Package errs holds the kinds of error that packages with and without a device share. Package vk exports them.
package errs

import (
	"errors"
	"fmt"
)

var (
	// ErrInvalid is the kind of every argument that is wrong on any device.
	ErrInvalid = errors.New("invalid argument")
	// ErrLimit is the kind of every value that is past a limit.
	ErrLimit = errors.New("past a limit")
)

// Subkind returns a sentinel error with its own text that also matches kind.
func Subkind(kind error, text string) error { return &subkind{kind, text} }

type subkind struct {
	kind error
	text string
}

func (e *subkind) Error() string { return e.text }
func (e *subkind) Unwrap() error { return e.kind }

// LimitError says which limit a value is past. It matches ErrLimit.
type LimitError struct {
	// Name is the limit's name: Vulkan's where it has one, such as "maxBufferSize", or else that of the
	// option or the quantity.
	Name string
	// Value is what was asked for, and Limit is the most that is allowed.
	Value, Limit uint64

	err error
}

// Error names the object, the value, the limit and a remedy.
func (e *LimitError) Error() string {
	if e.err == nil {
		return fmt.Sprintf("%v: %s is %d, and the value is %d", ErrLimit, e.Name, e.Limit, e.Value)
	}
	return e.err.Error()
}

// Unwrap returns the kinds that e matches.
func (e *LimitError) Unwrap() []error {
	if e.err == nil {
		return []error{ErrLimit}
	}
	return []error{ErrLimit, e.err}
}

// count is any type that a size or a number of things is kept in.
type count interface {
	~int | ~int32 | ~int64 | ~uint | ~uint32 | ~uint64
}

// Limitf returns a [LimitError] that reads "past a limit: " and then the formatted text.
func Limitf[V, L count](name string, value V, limit L, format string, args ...any) error {
	return WithLimit(fmt.Errorf("%w: %w", ErrLimit, fmt.Errorf(format, args...)), name, value, limit)
}

// WithLimit returns a [LimitError] that reads as err does, and matches its kinds too.
func WithLimit[V, L count](err error, name string, value V, limit L) error {
	return &LimitError{Name: name, Value: uint64(value), Limit: uint64(limit), err: err}
}
