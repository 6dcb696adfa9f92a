//go:build !cgo

package main

import (
	"context"
	"errors"

	"github.com/vkrt/vkrt/cmd/rtdemo/internal/viewer"
)

func runViewer(context.Context, viewer.Config) error {
	return noWindow(errors.New("this rtdemo was built without cgo, which a window needs"))
}
