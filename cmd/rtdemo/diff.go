package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/vkrt/vkrt/imagetest"
	"github.com/vkrt/vkrt/internal/format/imagefile"
)

func init() {
	register[diffCommand]("diff", "Compare two images as a person would, and exit 1 if they differ.")
}

type diffCommand struct {
	Actual    string   `arg:"" help:"A PNG, JPEG, PFM or OpenEXR image."`
	Reference string   `arg:"" help:"The image that it should be like."`
	Output    string   `short:"o" placeholder:"FILE" help:"Write an image that shows the differences in red."`
	Threshold *float64 `placeholder:"SCORE" help:"The highest score that passes, from 0 (equal pixels only) to 1. Default: ${threshold}."`
}

func (c *diffCommand) Validate() error {
	if t := c.Threshold; t != nil && !(*t >= 0 && *t <= 1) {
		return fmt.Errorf("--threshold is %g; it must be from 0 to 1", *t)
	}
	return refuseOverwrite(c.Output, c.Actual, c.Reference)
}

func (c *diffCommand) Run(_ context.Context, out *streams) error {
	if c.Output != "" {
		if err := imagefile.Check(c.Output); err != nil {
			return err
		}
	}
	var opts imagetest.Options
	if c.Threshold != nil {
		opts = imagetest.Options{Threshold: *c.Threshold, Exact: *c.Threshold == 0}
	}
	result, err := imagetest.CompareFiles(c.Actual, c.Reference, opts)
	if err != nil {
		return err
	}
	out.printf("score %.4g, %d pixels changed\n", result.Score, result.Changed)
	if c.Output != "" {
		if err := imagefile.Save(c.Output, result.Difference); err != nil {
			return err
		}
	}
	if !result.Passed {
		return errors.New(result.String())
	}
	return nil
}

// refuseOverwrite fails if output is one of the inputs, under any name.
func refuseOverwrite(output string, inputs ...string) error {
	if existing, err := os.Stat(output); err == nil && existing.Mode().IsRegular() {
		for _, input := range inputs {
			if source, err := os.Stat(input); err == nil && os.SameFile(existing, source) {
				return fmt.Errorf("the output %q would replace the input %q; choose another name", output, input)
			}
		}
	}
	return nil
}
