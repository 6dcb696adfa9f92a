package half

import (
	"math"
	"testing"
)

func TestKnownValues(t *testing.T) {
	for bits, value := range map[uint16]float32{
		0x3c00: 1, 0xc000: -2, 0x7bff: 65504, 0x0001: 0x1p-24, 0x0400: 0x1p-14, 0x3555: 0.333251953125, 0x7c00: float32(math.Inf(1)),
	} {
		if Decode(bits) != value || Encode(value) != bits {
			t.Errorf("%#04x decodes to %g, and %g encodes to %#04x", bits, Decode(bits), value, Encode(value))
		}
	}
	if nan := Decode(Encode(float32(math.NaN()))); !math.IsNaN(float64(nan)) {
		t.Errorf("NaN became %g", nan)
	}
}

func TestEveryValueSurvivesAndTiesGoToEven(t *testing.T) {
	for bits := range uint16(0x7bff) {
		if got := Encode(Decode(bits)); got != bits {
			t.Fatalf("%#04x came back as %#04x", bits, got)
		}
		if got, want := Encode((Decode(bits)+Decode(bits+1))/2), (bits+1)&^1; got != want {
			t.Fatalf("the tie above %#04x went to %#04x", bits, got)
		}
	}
}
