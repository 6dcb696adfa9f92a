package pages

import (
	"bytes"
	"slices"
	"testing"
)

func TestMakeGivesZeros(t *testing.T) {
	for _, n := range []int{0, 1, leastShare} {
		if got := Make[[3]float32](n); !slices.Equal(got, make([][3]float32, n)) {
			t.Errorf("%d values are not as make gives them", n)
		}
	}
}

func TestPopulateChangesNoByte(t *testing.T) {
	memory := bytes.Repeat([]byte{1, 2, 3}, leastShare)
	want := bytes.Clone(memory)
	if Populate(memory[7:]); !bytes.Equal(memory, want) {
		t.Error("the memory has changed")
	}
}
