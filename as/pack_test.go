package as_test

import (
	"cmp"
	"flag"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/probe"
	"github.com/vkrt/vkrt/sbt"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// drawInstance draws an instance that is mostly valid, and often at the edge of being so.
func drawInstance(t *rapid.T, blases []*as.BLAS) as.Instance {
	in := as.Instance{
		BLAS:        rapid.SampledFrom(blases).Draw(t, "BLAS"),
		Transform:   [16]float32{2, 3, 5, 0, 7, 11, 13, 0, 17, 19, 23, 0, 29, 31, 37, 1},
		CustomIndex: rapid.Uint32Range(0, 1<<24-1).Draw(t, "CustomIndex"),
		Hits:        sbt.Offset(rapid.IntRange(0, 1).Draw(t, "Hits")),
		Mask:        rapid.SampledFrom([]uint8{0, 0xFF, 3}).Draw(t, "Mask"),
		Flags:       rapid.SampledFrom([]as.InstanceFlags{0, as.FlipFacing, as.ForceOpaque, as.ForceNonOpaque | as.NoCulling, as.Hidden}).Draw(t, "Flags"),
	}
	switch rapid.IntRange(0, 30).Draw(t, "oddity") {
	case 1, 2, 3, 4, 5:
		odd := []float32{nan, inf, -inf, math.MaxFloat32, 0, 1e-45, 5e-5, 1.00005}
		in.Transform[rapid.IntRange(0, 15).Draw(t, "element")] = rapid.SampledFrom(odd).Draw(t, "value")
	case 6:
		in.Transform = [16]float32{}
	case 7:
		copy(in.Transform[8:], in.Transform[:4])
	case 8:
		in.Flags = as.InstanceFlags(rapid.Uint8().Draw(t, "any flags"))
	case 9:
		in.CustomIndex += 1 << 24
	case 10:
		in.Hits += 1 << 24
	}
	return in
}

// A build packs most instances in a faster loop than Pack's, and the two must agree.
func TestABuildPacksAsPackDoes(t *testing.T) {
	dev := open(t)
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		must.Succeed(t, flag.Set("rapid.seed", "1"))
	}
	plain := as.Options{}
	blases := []*as.BLAS{build(t, dev, plain, flat(0)), build(t, dev, plain, flat(1)), build(t, dev, plain, flat(0).NonOpaque()), build(t, dev, plain, as.Boxes(nil))}
	must.Succeed(t, dev.Do(t.Context(), func(cmd vk.Commands) error {
		rapid.Check(t, func(rt *rapid.T) {
			// The first instances hold the BLASes, so that the drawn ones can take the faster loop.
			var instances []as.Instance
			for _, b := range blases {
				instances = append(instances, as.Instance{BLAS: b, Transform: probe.Moved(1, 2, 3)})
			}
			for range 20 {
				in := drawInstance(rt, blases)
				want, wantErr := in.Pack()
				packed, _, err := as.PackAll(cmd, append(instances, in))
				if (err == nil) != (wantErr == nil) || (err == nil && packed[len(instances)] != want) {
					rt.Fatalf("%+v: got %+v and %v, want %+v and %v", in, packed[len(instances)], err, want, wantErr)
				}
				if err == nil {
					instances = append(instances, in)
				}
			}
			_, classes, err := as.PackAll(cmd, instances)
			must.Succeed(t, err)
			if want := classesOf(instances); !slices.EqualFunc(classes, want, func(a, b gpu.InstanceClass) bool { return a.First == b.First && sameClass(a, b) }) {
				rt.Fatalf("got the classes %+v, want %+v", classes, want)
			}
		})
		return nil
	}))
}

func sameClass(a, b gpu.InstanceClass) bool {
	return a.Offset == b.Offset && a.Mask == b.Mask && a.Flags == b.Flags && a.Procedural == b.Procedural && slices.Equal(a.Opaque, b.Opaque)
}

func classesOf(instances []as.Instance) (classes []gpu.InstanceClass) {
	for i, in := range instances {
		class := in.BLAS.Class()
		class.First, class.Offset, class.Mask = i, uint32(in.Hits), cmp.Or(in.Mask, 0xFF)
		class.Flags = raw.GeometryInstanceFlagsKHR(in.Flags & (as.ForceOpaque | as.ForceNonOpaque))
		if in.Flags&as.Hidden == 0 {
			classes = append(classes, class)
		}
	}
	return slices.CompactFunc(classes, sameClass)
}
