package main

import (
	"fmt"
	"runtime"
	"runtime/debug"
)

// release is set by the linker in a release archive. Otherwise the go command's record is used.
var release string

func version() string {
	name := release
	if info, ok := debug.ReadBuildInfo(); ok && name == "" {
		name = info.Main.Version
	}
	return fmt.Sprintf("rtdemo %s (%s, %s/%s)", name, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
