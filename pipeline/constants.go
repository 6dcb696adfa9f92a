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

// Constants holds the values of specialization constants. A key is a constant's name, or its ID in decimal.
// A value is a bool or any number that the constant's type can hold.
type Constants map[string]any

// What vkrt/raytypes.glsl declares. Its constants have filledInMarker as their default value.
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
}

// defineIndices gives values to the constants that name ray types and callable shaders.
func (l *loader) defineIndices(rayTypes []RayType, callables []string) error {
	l.indices = map[string]int{rayTypeCount: len(rayTypes)}
	for i, rayType := range rayTypes {
		l.indices[rayTypePrefix+rayType.Name] = i
	}
	for i, name := range slices.Backward(callables) {
		v, err := l.find(name)
		if err != nil {
			return err
		}
		if v.name != "" {
			l.indices[callablePrefix+v.name] = i
			continue
		}
		shader := v.shader
		l.indices[callablePrefix+strings.TrimSuffix(path.Base(shader.Module.Name()), ".rcall")] = i
		if shader.Entry != "main" {
			l.indices[callablePrefix+shader.Entry] = i
		}
	}
	return nil
}

// specialize returns the values of the constants that a module declares. Those in overrides come first.
func (c *constants) specialize(declared []spirv.SpecConstant, overrides Constants) (spirv.Spec, error) {
	spec, owners := spirv.Spec{}, map[uint32]string{}
	for _, constant := range declared {
		value, given, err := c.valueOf(constant, overrides)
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

// keysOf returns the keys that a constant has in a [Constants]: its name, unless that was stripped, and its ID.
func keysOf(constant spirv.SpecConstant) []string {
	id := strconv.FormatUint(uint64(constant.ID), 10)
	if constant.Name == "" {
		return []string{id}
	}
	return []string{constant.Name, id}
}

func (c *constants) valueOf(constant spirv.SpecConstant, overrides Constants) (value any, given bool, err error) {
	for _, values := range []Constants{overrides, c.values} {
		for _, key := range keysOf(constant) {
			if value, given := values[key]; given {
				return value, true, nil
			}
		}
	}
	if constant.Default != filledInMarker {
		return nil, false, nil
	}

	name := constant.Name
	if constant.ID == rayTypeCountID {
		name = rayTypeCount
	}
	if index, known := c.indices[name]; known {
		return index, true, nil
	}
	if name == "" {
		return nil, false, fmt.Errorf("%w: constant %d is a ray type or a callable whose name was stripped; keep the names, or set \"%[2]d\" in Constants",
			ErrUnknownName, constant.ID)
	}
	return nil, false, fmt.Errorf("%w: it declares %s, and RayTypes and Callables give only %q",
		ErrUnknownName, name, slices.Sorted(maps.Keys(c.indices)))
}

// findUndeclared looks for a key of values that none of the modules declares. It also returns the keys that they do.
func findUndeclared(values Constants, modules ...*spirv.Module) (key string, declared []string, found bool) {
	for _, module := range modules {
		for _, constant := range module.Constants {
			declared = append(declared, keysOf(constant)...)
		}
	}
	slices.Sort(declared)
	declared = slices.Compact(declared)
	for _, key := range slices.Sorted(maps.Keys(values)) {
		if !slices.Contains(declared, key) {
			return key, declared, true
		}
	}
	return "", declared, false
}

// constantBits returns value as a scalar of type t, if that can hold it.
func constantBits(value reflect.Value, t *spirv.Type) (bits uint64, ok bool) {
	switch {
	case t.Kind == spirv.Bool:
		ok = value.Kind() == reflect.Bool
		if ok && value.Bool() {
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
