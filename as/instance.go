package as

import (
	"cmp"
	"fmt"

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

	vulkanFlags = NoCulling | FlipFacing | ForceOpaque | ForceNonOpaque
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
	var packed PackedInstance
	if packed.BLAS = in.BLAS.Address(); packed.BLAS == 0 {
		return packed, fmt.Errorf("%w: its BLAS is nil, closed or not built", ErrInstance)
	}
	err := in.packInto(&packed)
	return packed, err
}

func (in *Instance) mask() uint8 {
	if in.Flags&Hidden != 0 {
		return 0
	}
	return cmp.Or(in.Mask, 0xFF)
}

// packInto sets all but the BLAS.
func (in *Instance) packInto(packed *PackedInstance) (err error) {
	switch {
	case in.CustomIndex > max24Bits:
		return fmt.Errorf("%w: CustomIndex is %d, and its 24 bits hold at most %d", ErrInstance, in.CustomIndex, max24Bits)
	case in.Hits > max24Bits:
		return fmt.Errorf("%w: Hits is %d, and its 24 bits hold at most %d", ErrInstance, in.Hits, max24Bits)
	case in.Flags&^(vulkanFlags|Hidden) != 0:
		return fmt.Errorf("%w: Flags is %#x, which has unknown bits", ErrInstance, in.Flags)
	case in.Flags&ForceOpaque != 0 && in.Flags&ForceNonOpaque != 0:
		return fmt.Errorf("%w: it has both ForceOpaque and ForceNonOpaque", ErrInstance)
	}
	packed.CustomIndexAndMask = in.CustomIndex | uint32(in.mask())<<24
	packed.HitsAndFlags = uint32(in.Hits) | uint32(in.Flags&vulkanFlags)<<24
	// A hidden instance may be scaled to nothing, so long as the driver does not see that.
	if packed.Rows, err = toAffine(&in.Transform); err != nil && in.Flags&Hidden != 0 {
		packed.Rows, err = identity, nil
	}
	return err
}

// DeviceInstances are instances in device memory, which a shader may write.
type DeviceInstances struct {
	Buffer *vk.Buffer[PackedInstance]
	// BLASes lists every BLAS that the instances refer to, so that the TLAS can keep them alive and notice when
	// they change. An instance whose BLAS is zero is inactive, and a refit must not change which are.
	BLASes []*BLAS
}
