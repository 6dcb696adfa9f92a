package shaders

import (
	"math"
	"strconv"

	"github.com/vkrt/vkrt/internal/shader/spirv"
)

// EntryPoint is what reflection sees of one entry point. Names are empty where
// the module was stripped of them, and a block is nil unless the code uses it.
type EntryPoint struct {
	Name     string    `json:"name"`
	Stage    Stage     `json:"stage"`
	Bindings []Binding `json:"bindings"` // by set, then binding

	PushConstants *Block `json:"push_constants,omitempty"`
	Record        *Block `json:"record,omitempty"`        // the data of its binding table record
	Payload       *Block `json:"payload,omitempty"`       // that it receives
	CallableData  *Block `json:"callable_data,omitempty"` // that it receives
	HitAttributes *Block `json:"hit_attributes,omitempty"`

	Traces []Trace `json:"traces,omitempty"`
	Calls  []Call  `json:"calls,omitempty"`

	LocalSize [3]uint32 `json:"local_size,omitzero"` // of a compute shader's workgroup
}

// Binding is a resource that a shader declares.
type Binding struct {
	Set     uint32 `json:"set"`
	Binding uint32 `json:"binding"`
	Name    string `json:"name"`             // of the variable or, if it has none, the block
	Type    string `json:"type"`             // such as "storage image" or "acceleration structure"
	Count   uint32 `json:"count"`            // 1 unless an array; 0 for a runtime-sized one
	Used    bool   `json:"used"`             // by the entry point's code
	Format  string `json:"format,omitempty"` // of a storage image, such as "rgba8"
	Block   *Block `json:"block,omitempty"`  // of a uniform or storage buffer
}

// Block is data that a shader shares with Go or with another shader.
// Payloads, callable data and hit attributes have no fixed layout in memory,
// and are described as tightly packed.
type Block struct {
	Type    string   `json:"type"` // as in GLSL
	Size    int      `json:"size"` // in bytes, with a runtime array empty
	Members []Member `json:"members,omitempty"`
}

// Member is a member of a [Block].
type Member struct {
	Name   string `json:"name"`
	Type   string `json:"type"`
	Offset int    `json:"offset"`
	Size   int    `json:"size"`
	Stride int    `json:"stride,omitempty"` // of an array or matrix
}

// Trace is a way in which an entry point traces rays. An operand is nil unless it is a constant.
type Trace struct {
	Payload string  `json:"payload"` // its type, as in GLSL
	Flags   *uint32 `json:"flags,omitempty"`
	Mask    *uint32 `json:"mask,omitempty"`
	Offset  *uint32 `json:"offset,omitempty"`
	Stride  *uint32 `json:"stride,omitempty"`
	Miss    *uint32 `json:"miss,omitempty"`
}

// Call is a way in which an entry point runs callable shaders.
type Call struct {
	Data  string  `json:"data"`            // its type, as in GLSL
	Index *uint32 `json:"index,omitempty"` // nil unless it is a constant
}

// Constant is a specialization constant.
type Constant struct {
	ID      uint32 `json:"id"`
	Name    string `json:"name"`
	Type    string `json:"type"`
	Default string `json:"default"` // as text, such as "true" or "0.5"
}

func describe(e *spirv.Entry, in *spirv.Interface) EntryPoint {
	out := EntryPoint{
		Name: e.Name, Stage: stageOfModel(e.Model), Bindings: make([]Binding, len(in.Bindings)),
		PushConstants: describeBlock(in.Push), Record: describeBlock(in.Record),
		Payload: describeBlock(in.IncomingPayload), CallableData: describeBlock(in.IncomingCallable),
		HitAttributes: describeBlock(in.HitAttributes), LocalSize: in.LocalSize,
	}
	for i, b := range in.Bindings {
		out.Bindings[i] = Binding{
			Set: b.Set, Binding: b.Binding, Name: b.Name, Type: b.Kind.String(), Count: b.Count, Used: b.Used,
			Format: b.Image.Format, Block: describeBlock(b.Block),
		}
	}
	for _, t := range in.Traces {
		out.Traces = append(out.Traces, Trace{
			Payload: t.Payload.String(), Flags: known(t.Flags), Mask: known(t.Mask),
			Offset: known(t.Offset), Stride: known(t.Stride), Miss: known(t.Miss),
		})
	}
	for _, c := range in.Calls {
		out.Calls = append(out.Calls, Call{Data: c.Data.String(), Index: known(c.Index)})
	}
	return out
}

func describeBlock(t *spirv.Type) *Block {
	if t == nil {
		return nil
	}
	block := &Block{Type: t.String(), Size: t.Size()}
	for _, m := range t.Members {
		block.Members = append(block.Members, Member{m.Name, m.Type.String(), m.Offset, m.Type.Size(), m.Type.Stride})
	}
	return block
}

func known(o spirv.Operand) *uint32 {
	if !o.Known {
		return nil
	}
	return &o.Value
}

func formatScalar(t *spirv.Type, bits uint64) string {
	switch {
	case t.Kind == spirv.Bool:
		return strconv.FormatBool(bits != 0)
	case t.Kind == spirv.Int:
		return strconv.FormatInt(int64(bits<<(64-t.Bits))>>(64-t.Bits), 10)
	case t.Kind == spirv.Uint:
		return strconv.FormatUint(bits, 10)
	case t.Bits == 32:
		return strconv.FormatFloat(float64(math.Float32frombits(uint32(bits))), 'g', -1, 32)
	case t.Bits == 64:
		return strconv.FormatFloat(math.Float64frombits(bits), 'g', -1, 64)
	}
	return "0x" + strconv.FormatUint(bits, 16)
}
