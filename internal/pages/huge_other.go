//go:build !linux

package pages

import "unsafe"

func preferHugePages(unsafe.Pointer, int) {}
