// Package spirv parses SPIR-V modules and reflects what a pipeline must know
// of each entry point: its resources, its interface to other shaders and the
// rays that it traces.
//
// It refuses modules whose structure is broken, but it is not a full validator.
package spirv

import (
	"errors"
	"fmt"
)

var (
	// ErrMalformed reports bytes that are not a usable SPIR-V module.
	ErrMalformed = errors.New("malformed SPIR-V")
	// ErrNoEntry reports an entry point that the module does not have.
	ErrNoEntry = errors.New("no such entry point")
	// ErrLength reports an array length or workgroup size that is out of
	// range under the specialization constants in use.
	ErrLength = errors.New("invalid length")
)

func malformed(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrMalformed, fmt.Sprintf(format, args...))
}

// Module is a parsed module. It is safe for concurrent use.
type Module struct {
	Version      uint32 // as in the header: 0x00010500 is 1.5
	Capabilities []Capability
	Extensions   []string
	Entries      []*Entry
	Constants    []SpecConstant // in order of declaration; IDs may repeat

	words            []uint32
	defs             map[id]*instruction
	globals          []*instruction // types, constants and variables, in order
	functions        map[id]*function
	names            map[target]string
	decorations      map[decorated]uint32
	nonSemantic      map[id]bool // imported instruction sets that only carry debug data
	referenced       map[id]bool // global variables that some function mentions
	uniformlyIndexed map[id]bool // variables with a first index that is neither constant nor marked NonUniform
	lengthQueried    map[id]bool // variables that OpArrayLength is applied to
	sourceLanguages  []int       // the index in words of the language of each OpSource
}

// SpecConstant is a specialization constant.
type SpecConstant struct {
	ID      uint32
	Name    string
	Type    *Type  // a scalar
	Default uint64 // raw bits, zero-extended
}

// Spec holds specialization values by constant ID, as raw bits.
type Spec map[uint32]uint64

// Entry is an entry point.
type Entry struct {
	Name  string
	Model Model

	function id
	listed   []id         // the variables that OpEntryPoint lists
	size     *instruction // the execution mode that gives the workgroup size
}

// Model is a SPIR-V execution model.
type Model uint32

// The execution models that pipelines use.
const (
	ModelCompute      Model = 5
	ModelRayGen       Model = 5313
	ModelIntersection Model = 5314
	ModelAnyHit       Model = 5315
	ModelClosestHit   Model = 5316
	ModelMiss         Model = 5317
	ModelCallable     Model = 5318
)

var modelNames = map[Model]string{
	ModelCompute: "compute", ModelRayGen: "raygen", ModelIntersection: "intersection", ModelAnyHit: "any-hit",
	ModelClosestHit: "closest-hit", ModelMiss: "miss", ModelCallable: "callable",
}

func (m Model) String() string {
	if name, ok := modelNames[m]; ok {
		return name
	}
	return fmt.Sprintf("execution model %d", uint32(m))
}

// Interface is what an entry point needs and does.
type Interface struct {
	// Bindings is sorted by set and binding. It includes resources that are
	// declared but not Used, unless they belong to another entry point.
	// Several may alias one set and binding.
	Bindings []Binding

	// Each of these is nil unless the entry point statically uses it.
	Push, Record, IncomingPayload, IncomingCallable, HitAttributes *Type

	// Traces and Calls hold the call sites that can run, once for each
	// distinct set of operands.
	Traces []Trace
	Calls  []Call

	// PayloadBytes is enough for any payload or callable data that the entry point uses, by the rule for
	// maxPipelineRayPayloadSize.
	PayloadBytes int
	// FetchesHitPositions says that it reads the vertex positions of the triangle that it was run for, and
	// FetchesQueryPositions that it reads those of a ray query's triangle.
	FetchesHitPositions, FetchesQueryPositions bool

	LocalSize   [3]uint32 // zero outside compute shaders
	SharedBytes int       // a lower bound: drivers may add padding
}

// Binding is a descriptor that a shader declares.
type Binding struct {
	Set, Binding uint32
	// Name is the variable's name or, for an anonymous block, the block's.
	// BlockName is the name of the block's type, which bindings may share.
	Name, BlockName string
	Kind            DescriptorKind
	Count           uint32 // 1 if not an array, 0 if runtime-sized
	IsArray, Used   bool
	// NeedsUniformIndex says that the module picks from this array by a variable that is not marked NonUniform.
	NeedsUniformIndex bool
	// QueriesLength says that the module asks for the length of the runtime array that ends the block.
	QueriesLength bool
	Block         *Type // for uniform and storage buffers
	Image         ImageInfo
}

// ImageInfo describes the image or texel buffer that a shader expects.
type ImageInfo struct {
	Dim                   uint32 // SPIR-V's Dim: 0 is 1D, 1 is 2D, 2 is 3D, 3 is cube, 5 is buffer
	Arrayed, Multisampled bool
	Shadow                bool   // it is declared for depth comparisons
	Format                string // GLSL's qualifier, such as "rgba8"; empty if unknown
	Sampled               *Type  // the scalar type of a component
}

// Operand is an integer operand. It is Known only when certain.
type Operand struct {
	Value uint32
	Known bool
}

// Trace is a call of OpTraceRayKHR. An instruction of another extension that runs hit or miss shaders is a zero
// Trace, of which nothing is known.
type Trace struct {
	Flags, Mask, Offset, Stride, Miss Operand
	Payload                           *Type
	Structure                         *Binding // into Interface.Bindings; nil unless surely that one non-array binding
}

// Call is a call of OpExecuteCallableKHR.
type Call struct {
	Index Operand
	Data  *Type
}

// DescriptorKind has the values of VkDescriptorType.
type DescriptorKind uint32

// The kinds of descriptor.
const (
	KindSampler               DescriptorKind = 0
	KindCombinedImageSampler  DescriptorKind = 1
	KindSampledImage          DescriptorKind = 2
	KindStorageImage          DescriptorKind = 3
	KindUniformTexelBuffer    DescriptorKind = 4
	KindStorageTexelBuffer    DescriptorKind = 5
	KindUniformBuffer         DescriptorKind = 6
	KindStorageBuffer         DescriptorKind = 7
	KindInputAttachment       DescriptorKind = 10
	KindAccelerationStructure DescriptorKind = 1000150000
)

var kindNames = map[DescriptorKind]string{
	KindSampler: "sampler", KindCombinedImageSampler: "combined image sampler",
	KindSampledImage: "sampled image", KindStorageImage: "storage image",
	KindUniformTexelBuffer: "uniform texel buffer", KindStorageTexelBuffer: "storage texel buffer",
	KindUniformBuffer: "uniform buffer", KindStorageBuffer: "storage buffer",
	KindInputAttachment: "input attachment", KindAccelerationStructure: "acceleration structure",
}

func (k DescriptorKind) String() string {
	if name, ok := kindNames[k]; ok {
		return name
	}
	return fmt.Sprintf("descriptor type %d", uint32(k))
}
