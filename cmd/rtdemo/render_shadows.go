package main

import (
	"context"
	"errors"

	"github.com/vkrt/vkrt/render"
)

func (c *renderCommand) traceShadows(context.Context, *streams, *subject) (*render.Image, error) {
	return nil, errors.ErrUnsupported
}
