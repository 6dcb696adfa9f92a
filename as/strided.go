package as

import (
	"fmt"
	"math"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// VertexFormat is how a vertex stores its position. A format of two components has a z of zero, and the fourth
// component of a format is ignored. Every device takes all but the Unorm formats.
type VertexFormat int

// The vertex formats. Snorm maps an int16 to the range −1 to 1, and Unorm maps a uint16 to the range 0 to 1.
// [Geometry.Transformed] can scale those to the size of the mesh.
const (
	Float32x3 VertexFormat = iota
	Float32x2
	Float16x4
	Float16x2
	Snorm16x4
	Snorm16x2
	Unorm16x4
	Unorm16x2
)

type vertexFormatInfo struct {
	name                      string
	vulkan                    raw.Format
	components, componentSize int
	isFloat                   bool
}

var vertexFormats = [...]vertexFormatInfo{
	Float32x3: {"Float32x3", raw.FormatR32G32B32Sfloat, 3, 4, true},
	Float32x2: {"Float32x2", raw.FormatR32G32Sfloat, 2, 4, true},
	Float16x4: {"Float16x4", raw.FormatR16G16B16A16Sfloat, 4, 2, true},
	Float16x2: {"Float16x2", raw.FormatR16G16Sfloat, 2, 2, true},
	Snorm16x4: {"Snorm16x4", raw.FormatR16G16B16A16Snorm, 4, 2, false},
	Snorm16x2: {"Snorm16x2", raw.FormatR16G16Snorm, 2, 2, false},
	Unorm16x4: {"Unorm16x4", raw.FormatR16G16B16A16Unorm, 4, 2, false},
	Unorm16x2: {"Unorm16x2", raw.FormatR16G16Unorm, 2, 2, false},
}

func (f VertexFormat) isKnown() bool { return f >= 0 && int(f) < len(vertexFormats) }

// String returns the name of the format's constant.
func (f VertexFormat) String() string {
	if !f.isKnown() {
		return fmt.Sprintf("VertexFormat(%d)", int(f))
	}
	return vertexFormats[f].name
}

// checkSupport asks the device about a format that the specification leaves optional.
func (f VertexFormat) checkSupport(dev *gpu.Device) error {
	if f != Unorm16x4 && f != Unorm16x2 {
		return nil
	}
	var properties raw.FormatProperties
	dev.Instance().VK.GetPhysicalDeviceFormatProperties(dev.Adapter().Handle, vertexFormats[f].vulkan, &properties)
	if properties.BufferFeatures&raw.FormatFeatureAccelerationStructureVertexBufferBitKHR == 0 {
		return fmt.Errorf("%w: %s cannot build from vertices in %v; every device takes the Snorm and Float formats",
			vk.ErrUnsupported, dev.Adapter().Name, f)
	}
	return nil
}

// DeviceArray locates evenly spaced items in device memory: positions, indices or boxes.
type DeviceArray struct {
	// Buffer is a [*vk.Buffer] of any element type, which may be adopted. The items are checked to lie inside it.
	Buffer vk.Resource
	// Address is used in place of Buffer, for memory that the library does not know. Its VkBuffer needs the usage
	// ACCELERATION_STRUCTURE_BUILD_INPUT_READ_ONLY, and must last until the build has run. Neither can be checked.
	Address vk.Address
	// Offset is the number of bytes before the first item, such as the offset of the position within a vertex.
	Offset int
	// Stride is the number of bytes from one item to the next. Zero means the size of Buffer's element if that can
	// hold an item, and otherwise that the items are tightly packed. For indices it is their size, 2 or 4.
	Stride int
	// Count is the number of items. Zero means all that Buffer holds. With Address it must be given.
	Count int
}

// itemLayout is what the specification asks of one kind of item.
type itemLayout struct {
	name string
	// size is how many bytes a driver may read, and minStride how many of them it uses.
	size, minStride, alignment int
}

var boxLayout = itemLayout{name: "boxes", size: 24, minStride: 24, alignment: 8}

func (f VertexFormat) layout() itemLayout {
	info := &vertexFormats[f]
	return itemLayout{
		name: "vertices", size: info.components * info.componentSize,
		minStride: min(info.components, 3) * info.componentSize, alignment: info.componentSize,
	}
}

// StridedTriangles is [DeviceTriangles] for vertices in any layout. If indices is the zero DeviceArray, every
// three vertices make a triangle.
func StridedTriangles(vertices DeviceArray, format VertexFormat, indices DeviceArray) Geometry {
	if !format.isKnown() {
		return Geometry{err: fmt.Errorf("%w: there is no %v", ErrGeometry, format)}
	}
	g := newGeometry(vertices.resolve(format.layout()))
	g.format = format
	if g.err == nil && indices != (DeviceArray{}) {
		g.setIndices(indices.resolveIndices())
	}
	return g
}

// StridedBoxes is [DeviceBoxes] for boxes in any layout. Each item begins with the six float32 of a [Box], and
// its address is a multiple of 8.
func StridedBoxes(boxes DeviceArray) Geometry {
	g := newGeometry(boxes.resolve(boxLayout))
	g.boxes = true
	return g
}

// elementSize is the size of an element of the array's buffer, or zero if it has no buffer.
func (a DeviceArray) elementSize() int {
	if element := gpu.BindingOf(a.Buffer).Element; element != nil {
		return int(element.Size())
	}
	return 0
}

func (a DeviceArray) resolveIndices() (input, error) {
	if a.Stride == 0 {
		a.Stride = a.elementSize()
	}
	if err := a.checkSource("indices"); err != nil {
		return input{}, err
	}
	if a.Stride != 2 && a.Stride != 4 {
		return input{}, fmt.Errorf("%w: the indices have a stride of %d bytes; set Stride to their size, 2 or 4", ErrGeometry, a.Stride)
	}
	return a.resolve(itemLayout{name: "indices", size: a.Stride, minStride: a.Stride, alignment: a.Stride})
}

func (a DeviceArray) checkSource(name string) error {
	switch hasBuffer := gpu.BindingOf(a.Buffer).Buffer != nil; {
	case a.Buffer != nil && a.Address != 0:
		return fmt.Errorf("%w: the %s have both a Buffer and an Address; set one", ErrGeometry, name)
	case a.Buffer != nil && !hasBuffer:
		return fmt.Errorf("%w: the %s are in a nil buffer, or in a resource that is not a buffer", ErrGeometry, name)
	case !hasBuffer && a.Address == 0:
		return fmt.Errorf("%w: the %s have neither a Buffer nor an Address", ErrGeometry, name)
	case !hasBuffer && a.Count == 0:
		return fmt.Errorf("%w: the %s have an Address and no Count", ErrGeometry, name)
	case a.Offset < 0 || a.Stride < 0 || a.Count < 0:
		return fmt.Errorf("%w: the %s have Offset %d, Stride %d and Count %d; none may be negative", ErrGeometry, name, a.Offset, a.Stride, a.Count)
	}
	return nil
}

// resolve checks the array, and fills in its defaults.
func (a DeviceArray) resolve(item itemLayout) (input, error) {
	if err := a.checkSource(item.name); err != nil {
		return input{}, err
	}
	if a.Stride == 0 {
		a.Stride = item.size
		if size := a.elementSize(); size >= item.minStride {
			a.Stride = size
		}
	}
	if a.Stride < item.minStride || a.Stride%item.alignment != 0 {
		return input{}, fmt.Errorf("%w: the %s have a stride of %d bytes; it must be a multiple of %d, and at least %d",
			ErrGeometry, item.name, a.Stride, item.alignment, item.minStride)
	}
	const most uint64 = math.MaxUint32
	if n := uint64(max(a.Stride, a.Count)); n > most {
		return input{}, errs.Limitf("DeviceArray", n, most, "the %s have Stride %d and Count %d, and Vulkan allows %d", item.name, a.Stride, a.Count, most)
	}

	in := input{address: uint64(a.Address) + uint64(a.Offset), stride: a.Stride, count: a.Count}
	if span := gpu.BindingOf(a.Buffer).Span; span.Buffer != nil {
		var err error
		if in, err = a.within(span, item); err != nil {
			return input{}, err
		}
	}
	if in.address%uint64(item.alignment) != 0 {
		return input{}, fmt.Errorf("%w: the %s start at the address %#x, which is not a multiple of %d; change their offset",
			ErrGeometry, item.name, in.address, item.alignment)
	}
	return in, nil
}

// within locates the array in the span of its buffer.
func (a DeviceArray) within(span gpu.Span, item itemLayout) (input, error) {
	offset, stride := uint64(a.Offset), uint64(a.Stride)
	if a.Count == 0 && offset+uint64(item.minStride) <= span.Size {
		a.Count = int((span.Size-offset-uint64(item.minStride))/stride) + 1
	}
	in := input{buffer: span.Buffer, address: span.Address() + offset, stride: a.Stride, count: a.Count}
	if a.Count == 0 && span.Size == 0 {
		in.address = gpu.AlignUp(span.Buffer.Address, uint64(item.alignment)) // an empty slice may start past its buffer's end
		return in, nil
	}
	if end := offset + uint64(max(a.Count-1, 0))*stride + uint64(item.size); end > span.Size {
		return input{}, fmt.Errorf("%w: %d %s of %d bytes, from offset %d with stride %d, end at byte %d of %v, which has %d",
			ErrGeometry, max(a.Count, 1), item.name, item.size, offset, stride, end, span.Buffer.Object, span.Size)
	}
	return in, nil
}
