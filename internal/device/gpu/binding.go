package gpu

import (
	"reflect"

	"github.com/vkrt/vkrt/vk/raw"
)

// Binding is the contents of a vk.Resource. Only the fields for its kind of resource are set.
type Binding struct {
	Span
	// Element is the Go type of a buffer's elements.
	Element reflect.Type
	Image   *Image
	Sampler *Sampler
	Texels  *TexelBuffer
	Scene   Scene
	// Array is not nil for an array of resources, even an empty one.
	Array []Resource
}

// Resource is a value that can be bound. Only types that embed Bindable are.
type Resource interface{ binding() *Binding }

// Bindable makes the type that embeds it a Resource, and adds no exported name to it.
type Bindable struct{ target Binding }

// NewBindable returns the Bindable for b.
func NewBindable(b Binding) Bindable { return Bindable{b} }

func (b *Bindable) binding() *Binding { return &b.target }

// emptyBinding is the Binding of a nil resource. It is never written.
var emptyBinding Binding

// BindingOf returns the Binding of r, which is empty if r is or holds nil.
func BindingOf(r Resource) *Binding {
	if value := reflect.ValueOf(r); r == nil || (value.Kind() == reflect.Pointer && value.IsNil()) {
		return &emptyBinding
	}
	return r.binding()
}

// Scene is a TLAS as package pipeline sees it.
type Scene interface {
	// Use checks that r can trace the structure, and returns it as r will find it.
	Use(r *Recording) (SceneView, error)
}

// SceneView is a TLAS at one point in a recording.
type SceneView struct {
	Owner  *Object
	Handle raw.AccelerationStructureKHR
	// Storage is the serial number of the object behind Handle.
	Storage uint64
	// Instances sums up how the instances use a shader binding table. Those that the GPU wrote are not known.
	Instances []InstanceClass
	// Revision changes whenever Instances does, and is never the same for two structures.
	Revision uint64
}

// InstanceClass stands for a run of instances that reach the same hit records in the same way.
type InstanceClass struct {
	// First is the index of the first of them.
	First      int
	Offset     uint32
	Mask       uint8
	Flags      raw.GeometryInstanceFlagsKHR
	Procedural bool
	// Opaque has an element for each geometry of the BLAS.
	Opaque []bool
	// PositionFetch says that shaders may fetch the positions of its triangles.
	PositionFetch bool
}
