package main

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/vk"
)

// deviceFlags is embedded in every command that opens a device.
type deviceFlags struct {
	Device     string `placeholder:"INDEX|NAME" help:"The device, by index or part of its name. Default: $$VKRT_DEVICE, else the best."`
	Validation bool   `name:"validate" help:"Turn on the Vulkan validation layer, and fail if it reports an error."`
}

// options returns opts with the flags applied, for a command that has the device opened for it.
func (f *deviceFlags) options(out *streams, opts vk.Options) vk.Options {
	opts.Device, opts.Validate, opts.Logger = f.Device, f.Validation, out.logger()
	return opts
}

// with opens a device, calls use and closes the device. A validation error or a lost device is a failure
// even if use did not notice it.
func (f *deviceFlags) with(out *streams, opts vk.Options, use func(dev *vk.Device) error) error {
	dev, err := vk.Open(f.options(out, opts))
	if err != nil {
		return err
	}
	err = use(dev)
	dev.Close()
	return cmp.Or(err, dev.Err())
}

// vector is a flag of the form x,y,z. A pointer to one is nil when the flag is not given.
// It keeps the digits of survey coordinates, which a float32 would lose.
type vector [3]float64

func (v *vector) UnmarshalText(text []byte) error {
	parts := strings.Split(string(text), ",")
	if len(parts) != len(v) {
		return fmt.Errorf("%q is not three numbers with commas between them, such as 0,1.5,-4", text)
	}
	for i, part := range parts {
		number, err := strconv.ParseFloat(strings.TrimSpace(part), 64)
		if err != nil || !(math.Abs(number) <= math.MaxFloat32) {
			return fmt.Errorf("%q in %q is not a finite number", part, text)
		}
		v[i] = number
	}
	return nil
}

// float32 returns zero for a flag that was not given.
func (v *vector) float32() [3]float32 {
	if v == nil {
		return [3]float32{}
	}
	return geom.VecOf(*v).Float32()
}

// size is a flag of the form WxH, in pixels. Both are at least 1 if the flag is given.
type size struct{ width, height int }

func (s *size) UnmarshalText(text []byte) error {
	first, second, _ := strings.Cut(strings.ToLower(string(text)), "x")
	width, widthErr := strconv.ParseInt(first, 10, 32)
	height, heightErr := strconv.ParseInt(second, 10, 32)
	if widthErr != nil || heightErr != nil || width < 1 || height < 1 {
		return fmt.Errorf("%q is not a width and a height of 1 to %d pixels, such as 1280x720", text, math.MaxInt32)
	}
	*s = size{int(width), int(height)}
	return nil
}

func (s *size) String() string { return fmt.Sprintf("%dx%d", s.width, s.height) }
