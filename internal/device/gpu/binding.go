package gpu

import (
	"reflect"

	"github.com/vkrt/vkrt/vk/raw"
)

// Binding is what stands behind a value that a shader can be given.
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

// nothing stands behind a nil resource. It is never written.
var nothing Binding

// BindingOf returns what stands behind r, which is an empty Binding if r is or holds nil.
func BindingOf(r Resource) *Binding {
	if value := reflect.ValueOf(r); r == nil || (value.Kind() == reflect.Pointer && value.IsNil()) {
		return &nothing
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
