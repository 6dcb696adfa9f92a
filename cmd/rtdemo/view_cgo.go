//go:build cgo

package main

import (
	"context"
	"errors"

	"github.com/vkrt/vkrt/cmd/rtdemo/internal/viewer"
	"github.com/vkrt/vkrt/window"
)

func runViewer(ctx context.Context, config viewer.Config) error {
	err := viewer.Run(ctx, config)
	if errors.Is(err, window.ErrNoDisplay) {
		return noWindow(err)
	}
	return err
}
