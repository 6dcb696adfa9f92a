//go:build !linux

package pages

const preferHugePages, populateForWriting = 0, 0

func advise([]byte, int) {}
