package as

import (
	"fmt"

	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/sbt"
	"github.com/vkrt/vkrt/vk"
)

// InstanceFlags change how rays see an instance.
type InstanceFlags uint8

// The flags. All but Hidden have the values of VkGeometryInstanceFlagBitsKHR.
const (
	// NoCulling makes both sides of its triangles visible, whatever the ray's flags.
	NoCulling InstanceFlags = 1 << iota
	// FlipFacing swaps the front and the back of its triangles.
	FlipFacing
	// ForceOpaque and ForceNonOpaque override its geometries. A ray's flags override them in turn.
	ForceOpaque
	ForceNonOpaque
	// Hidden makes every ray pass through it. It is Vulkan's mask of zero, and a refit may change it.
	Hidden InstanceFlags = 1 << 7

	opacityFlags = ForceOpaque | ForceNonOpaque
	vulkanFlags  = NoCulling | FlipFacing | opacityFlags
)

const max24Bits = 1<<24 - 1

// Instance places a BLAS in a TLAS. A shader sees its index there as gl_InstanceID.
type Instance struct {
	BLAS *BLAS
	// Transform is from object to world space, column-major. The zero value is the identity.
	Transform [16]float32
	// CustomIndex is gl_InstanceCustomIndexEXT, and has 24 bits.
	CustomIndex uint32
	// Hits is the index of its first hit record, as a table's Add returns it. It has 24 bits.
	Hits sbt.Offset
	// Mask must share a bit with a ray's mask for the ray to see it. The zero value is 0xFF.
	Mask  uint8
	Flags InstanceFlags
}

// PackedInstance is an instance as the device reads it, VkAccelerationStructureInstanceKHR.
// The GLSL include vkrt/instance.glsl declares it for shaders that write instances.
type PackedInstance struct {
	// Rows is the top three rows of the transform.
	Rows [3][4]float32
	// CustomIndexAndMask is customIndex | mask<<24, and HitsAndFlags is hits | flags<<24.
	CustomIndexAndMask, HitsAndFlags uint32
	BLAS                             vk.Address
}

// Pack checks the instance and returns it as the device reads it.
func (in Instance) Pack() (PackedInstance, error) {
	address := in.BLAS.Address()
	if address == 0 {
		return PackedInstance{}, fmt.Errorf("%w: its BLAS is nil, closed or not built", ErrInstance)
	}
	var packed PackedInstance
	err := in.packInto(&packed, address)
	return packed, err
}

func (in *Instance) mask() uint8 {
	switch {
	case in.Flags&Hidden != 0:
		return 0
	case in.Mask == 0:
		return 0xFF
	}
	return in.Mask
}

// packInto checks and packs the instance. packed may be uncached memory, so it is written in order and never read.
func (in *Instance) packInto(packed *PackedInstance, blas vk.Address) error {
	if in.CustomIndex|uint32(in.Hits) > max24Bits || in.Flags&^(vulkanFlags|Hidden) != 0 || in.Flags&opacityFlags == opacityFlags {
		return in.fieldError()
	}
	switch {
	case geom.CheckTransform(&in.Transform) == nil:
		setRows(&packed.Rows, &in.Transform)
	case in.Flags&Hidden != 0:
		packed.Rows = identity // a hidden instance may be scaled to nothing, so long as the driver does not see that
	default:
		return checkTransform(&in.Transform, "to hide an instance, give it the flag Hidden")
	}
	packed.CustomIndexAndMask = in.CustomIndex | uint32(in.mask())<<24
	packed.HitsAndFlags = uint32(in.Hits) | uint32(in.Flags&vulkanFlags)<<24
	packed.BLAS = blas
	return nil
}

// fieldError says which field is wrong, of an instance that has a wrong one.
func (in *Instance) fieldError() error {
	tooWide := func(name string, value uint32) error {
		return errs.WithLimit(fmt.Errorf("%w: %s is %d, and its 24 bits hold at most %d", ErrInstance, name, value, max24Bits), name, value, max24Bits)
	}
	switch {
	case in.CustomIndex > max24Bits:
		return tooWide("CustomIndex", in.CustomIndex)
	case in.Hits > max24Bits:
		return tooWide("Hits", uint32(in.Hits))
	case in.Flags&opacityFlags == opacityFlags:
		return fmt.Errorf("%w: it has both ForceOpaque and ForceNonOpaque", ErrInstance)
	}
	return fmt.Errorf("%w: Flags is %#x, which has unknown bits", ErrInstance, in.Flags)
}

// DeviceInstances are instances in device memory, which a shader may write.
type DeviceInstances struct {
	// Buffer may be adopted. Its first element must be at an address that is a multiple of 16.
	Buffer *vk.Buffer[PackedInstance]
	// BLASes lists every BLAS that the instances refer to, so that the TLAS can keep them alive and notice when
	// they change. An instance whose BLAS address is zero is inactive. A refit must not change which instances are
	// inactive, so hide one for a while with a mask of zero instead.
	BLASes []*BLAS
}
