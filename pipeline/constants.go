package pipeline

import (
	"fmt"
	"maps"
	"math"
	"path"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/vkrt/vkrt/internal/format/half"
	"github.com/vkrt/vkrt/internal/shader/spirv"
	"github.com/vkrt/vkrt/vk"
)

// Constants holds the values of specialization constants, for every shader that declares them. A key is a
// constant's name, or its ID in decimal. A value is a bool or any number that the constant's type can hold.
type Constants map[string]any

// What vkrt/raytypes.glsl declares.
const (
	filledInMarker = 0x766B7274
	rayTypeCountID = 1022
	rayTypeCount   = "rayTypeCount"
	rayTypePrefix  = "rayType_"
	callablePrefix = "callable_"
)

// constants gives modules the values of their specialization constants.
type constants struct {
	values Constants
	// indices holds the values of those that vkrt/raytypes.glsl declares.
	indices map[string]int
	// declared holds each key that some module has a constant for.
	declared map[string]bool
}

func (l *loader) defineIndices(rayTypes []RayType, callables []string) error {
	l.indices = map[string]int{rayTypeCount: len(rayTypes)}
	for i, rayType := range rayTypes {
		l.indices[rayTypePrefix+rayType.Name] = i
	}
	for i, name := range slices.Backward(callables) {
		shader, err := l.library.Find(name)
		if err != nil {
			return err
		}
		l.indices[callablePrefix+strings.TrimSuffix(path.Base(shader.Module.Name()), ".rcall")] = i
		if shader.Entry != "main" {
			l.indices[callablePrefix+shader.Entry] = i
		}
	}
	return nil
}

func (c *constants) specialize(declared []spirv.SpecConstant) (spirv.Spec, error) {
	spec, owners := spirv.Spec{}, map[uint32]string{}
	for _, constant := range declared {
		value, given, err := c.valueOf(constant)
		if err != nil {
			return nil, err
		}
		if !given {
			continue
		}
		bits, ok := constantBits(reflect.ValueOf(value), constant.Type)
		if !ok {
			return nil, fmt.Errorf("%w: the constant %q (ID %d) is a %v, which cannot hold %T(%[5]v)",
				vk.ErrInvalid, constant.Name, constant.ID, constant.Type, value)
		}
		if earlier, taken := spec[constant.ID]; taken && earlier != bits {
			return nil, fmt.Errorf("%w: the constants %q and %q share the ID %d; a macro of vkrt/raytypes.glsl needs a line number of its own",
				vk.ErrInvalid, owners[constant.ID], constant.Name, constant.ID)
		}
		spec[constant.ID], owners[constant.ID] = bits, constant.Name
	}
	return spec, nil
}

func (c *constants) valueOf(constant spirv.SpecConstant) (value any, given bool, err error) {
	id := strconv.FormatUint(uint64(constant.ID), 10)
	c.declared[id] = true
	if constant.Name != "" {
		c.declared[constant.Name] = true
		if value, given = c.values[constant.Name]; given {
			return value, true, nil
		}
	}
	if value, given = c.values[id]; given || constant.Default != filledInMarker {
		return value, given, nil
	}

	name := constant.Name
	if constant.ID == rayTypeCountID {
		name = rayTypeCount
	}
	if index, known := c.indices[name]; known {
		return index, true, nil
	}
	if name == "" {
		return nil, false, fmt.Errorf("%w: constant %s is a ray type or a callable whose name was stripped; keep the names, or set %[2]q in Constants",
			ErrUnknownName, id)
	}
	return nil, false, fmt.Errorf("%w: it declares %s, and RayTypes and Callables give only %q",
		ErrUnknownName, name, slices.Sorted(maps.Keys(c.indices)))
}

func (c *constants) checkAllConstantsUsed() error {
	for _, key := range slices.Sorted(maps.Keys(c.values)) {
		if !c.declared[key] {
			return fmt.Errorf("%w: no shader has the constant %q; they have %q", ErrUnknownName, key, slices.Sorted(maps.Keys(c.declared)))
		}
	}
	return nil
}

// constantBits returns value as a scalar of type t, if that can hold it.
func constantBits(value reflect.Value, t *spirv.Type) (bits uint64, ok bool) {
	switch {
	case t.Kind == spirv.Bool:
		if ok = value.Kind() == reflect.Bool; ok && value.Bool() {
			bits = 1
		}
		return bits, ok
	case !value.CanInt() && !value.CanUint() && !value.CanFloat():
		return 0, false
	case t.Kind == spirv.Float:
		return floatBits(value.Convert(reflect.TypeFor[float64]()).Float(), t.Bits), true
	}
	most := uint64(math.MaxUint64) >> (64 - t.Bits)
	if t.Kind == spirv.Int {
		most >>= 1
	}
	switch {
	case value.CanUint():
		return value.Uint(), value.Uint() <= most
	case value.CanFloat():
		return 0, false
	case value.Int() >= 0:
		return uint64(value.Int()), uint64(value.Int()) <= most
	}
	return uint64(value.Int()) & (2*most + 1), t.Kind == spirv.Int && uint64(^value.Int()) <= most
}

func floatBits(x float64, bits int) uint64 {
	switch bits {
	case 16:
		return uint64(half.Encode(float32(x)))
	case 32:
		return uint64(math.Float32bits(float32(x)))
	}
	return math.Float64bits(x)
}
