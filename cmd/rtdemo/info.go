package main

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"strings"
)

func init() {
	register[infoCommand]("info", "Describe a model or a SPIR-V module. It needs no device.")
}

type infoCommand struct {
	File string `arg:"" help:"A glTF, GLB, OBJ, PLY, STL, 3MF, OFF or Draco model, also in a gzip or zip file, or a .spv file."`
	JSON bool   `help:"Print JSON."`
	poseFlags
}

func (c *infoCommand) Validate() error { return c.checkPose() }

// description is what info has found. Its JSON form is part of the command line's contract.
type description interface{ print(out *streams) }

func (c *infoCommand) Run(ctx context.Context, out *streams) error {
	found, err := c.describe(ctx, out)
	if err != nil {
		return err
	}
	if c.JSON {
		return out.printJSON(found)
	}
	found.print(out)
	return nil
}

func (c *infoCommand) describe(ctx context.Context, out *streams) (description, error) {
	if strings.EqualFold(filepath.Ext(c.File), ".spv") || startsAsSPIRV(c.File) {
		if c.poseFlags != (poseFlags{}) {
			return nil, usagef("--at and --animation are for models, and %s is a SPIR-V module", c.File)
		}
		return describeModule(c.File)
	}
	return describeModel(ctx, out, c.File, &c.poseFlags)
}

// startsAsSPIRV leaves it to the model loader to say why a file cannot be read.
func startsAsSPIRV(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false // opening a pipe could wait for ever
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	var magic [4]byte
	_, err = io.ReadFull(file, magic[:])
	return err == nil && (magic == [4]byte{3, 2, 0x23, 7} || magic == [4]byte{7, 0x23, 2, 3})
}
