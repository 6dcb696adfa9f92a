package pipeline

import (
	"fmt"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/internal/shader/spirv"
)

// Ray flags, with SPIR-V's values.
const (
	flagOpaque         = 1
	flagNoOpaque       = 2
	flagSkipClosestHit = 8
	flagCullBack       = 16
	flagCullFront      = 32
	flagCullOpaque     = 64
	flagCullNoOpaque   = 128
	flagSkipTriangles  = 256
	flagSkipBoxes      = 512
)

// exclusiveFlags are the sets of ray flags of which a trace may have one.
var exclusiveFlags = []struct {
	mask  uint32
	names string
}{
	{flagOpaque | flagNoOpaque | flagCullOpaque | flagCullNoOpaque, "Opaque, NoOpaque, CullOpaque and CullNoOpaque"},
	{flagSkipTriangles | flagCullBack | flagCullFront, "SkipTriangles, CullBackFacingTriangles and CullFrontFacingTriangles"},
	{flagSkipTriangles | flagSkipBoxes, "SkipTriangles and SkipAABB"},
}

// check finds the mistakes that show in some of the plan's shaders and hit groups, with no table or TLAS.
func (p *plan) check(dev *gpu.Device, stages []*stage, hitGroups []*group) error {
	if err := checkSupport(dev, stages); err != nil {
		return err
	}
	if err := dev.Require(gpu.FeaturePipeline); err != nil {
		return err
	}
	for _, s := range stages {
		for i := range s.Traces {
			if err := p.checkTrace(s, &s.Traces[i]); err != nil {
				return err
			}
		}
		for _, call := range s.Calls {
			if err := p.checkCall(s, call); err != nil {
				return err
			}
		}
	}
	for _, group := range hitGroups {
		if err := group.checkAttributes(dev); err != nil {
			return fmt.Errorf("%w in hit group %q: %w", ErrAttributes, group.name, err)
		}
		group.warnOfDivergentIndices(dev)
	}
	return nil
}

// warnOfDivergentIndices does not refuse, because the index may be the same for every ray.
func (g *group) warnOfDivergentIndices(dev *gpu.Device) {
	for _, s := range g.stages() {
		for _, b := range s.Bindings {
			if b.Used && b.NeedsUniformIndex {
				dev.Log().Warn("an index that differs between hits needs nonuniformEXT, or some GPUs read the wrong element",
					"shader", s.String(), "array", b.Name)
			}
		}
	}
}

func (p *plan) checkTrace(s *stage, trace *spirv.Trace) error {
	for _, operand := range []struct {
		spirv.Operand
		name string
		bits int
	}{{trace.Offset, "ray offset", 4}, {trace.Stride, "ray stride", 4}, {trace.Miss, "miss index", 16}} {
		if operand.Known && operand.Value>>operand.bits != 0 {
			return fmt.Errorf("%w: %v traces with a %s of %d, and its %d bits hold at most %d",
				ErrRange, s, operand.name, operand.Value, operand.bits, 1<<operand.bits-1)
		}
	}
	for _, exclusive := range exclusiveFlags {
		if set := trace.Flags.Value & exclusive.mask; trace.Flags.Known && set&(set-1) != 0 {
			return fmt.Errorf("%w: %v traces with the flags %#x, and may have only one of %s", ErrRayFlags, s, trace.Flags.Value, exclusive.names)
		}
	}
	if !trace.Miss.Known {
		return nil
	}
	if int(trace.Miss.Value) >= len(p.miss) {
		return fmt.Errorf("%w: %v traces with miss index %d, and the ray types are %q; add one to RayTypes",
			ErrRange, s, trace.Miss.Value, namesOf(p.miss))
	}
	return p.checkPayload(s, trace, p.miss[trace.Miss.Value].general)
}

// takesPayload reports whether a shader, if there is one, can be given the payload of a trace.
func (p *plan) takesPayload(trace *spirv.Trace, target *stage) bool {
	return !p.checkPayloads || target == nil || target.IncomingPayload == nil || trace.Payload == nil ||
		spirv.SameLayout(trace.Payload, target.IncomingPayload)
}

func (p *plan) checkPayload(s *stage, trace *spirv.Trace, target *stage) error {
	if p.takesPayload(trace, target) {
		return nil
	}
	return fmt.Errorf("%w: %v traces with %v, and reaches %v, which takes %v; check the ray offset and miss index, or declare both from one include",
		ErrPayload, s, trace.Payload, target, target.IncomingPayload)
}

func (p *plan) takesData(call spirv.Call, target *stage) bool {
	return !p.checkPayloads || target.IncomingCallable == nil || call.Data == nil || spirv.SameLayout(call.Data, target.IncomingCallable)
}

func (p *plan) checkCall(s *stage, call spirv.Call) error {
	if !call.Index.Known {
		return nil
	}
	if int(call.Index.Value) >= len(p.callables) {
		return fmt.Errorf("%w: %v calls record %d, and Callables is %q", ErrRange, s, call.Index.Value, namesOf(p.callables))
	}
	if target := p.callables[call.Index.Value].general; !p.takesData(call, target) {
		return fmt.Errorf("%w: %v calls %v with %v, and it takes %v; declare both from one include",
			ErrPayload, s, target, call.Data, target.IncomingCallable)
	}
	return nil
}

var (
	float32Type  = &spirv.Type{Kind: spirv.Float, Bits: 32}
	barycentrics = &spirv.Type{Kind: spirv.Vector, Elem: float32Type, Len: 2}
	// Many Vulkan samples declare a triangle's attributes so, and read only x and y.
	paddedBarycentrics = &spirv.Type{Kind: spirv.Vector, Elem: float32Type, Len: 3}
)

func (g *group) checkAttributes(dev *gpu.Device) error {
	adapter := dev.Adapter()
	for _, s := range g.stages() {
		attributes := s.HitAttributes
		switch {
		case attributes == nil:
		case attributes.Size() > int(adapter.Pipeline.MaxRayHitAttributeSize):
			size, limit := attributes.Size(), adapter.Pipeline.MaxRayHitAttributeSize
			err := fmt.Errorf("%v has %d bytes of them, and %s allows %d; compute the rest in the closest-hit shader", s, size, adapter.Name, limit)
			return errs.WithLimit(err, "maxRayHitAttributeSize", size, limit)
		case g.intersection != nil && g.intersection.HitAttributes == nil:
			return fmt.Errorf("%v reads %v, and %v writes none", s, attributes, g.intersection)
		case g.intersection != nil:
			if !spirv.SameLayout(attributes, g.intersection.HitAttributes) {
				return fmt.Errorf("%v reads %v, and %v writes %v; declare both from one include", s, attributes, g.intersection, g.intersection.HitAttributes)
			}
		case spirv.SameLayout(attributes, paddedBarycentrics):
			dev.Log().Warn("a triangle has two hit attributes, and the third is undefined", "shader", s.String())
		case !spirv.SameLayout(attributes, barycentrics):
			return fmt.Errorf("%v reads %v, and a triangle has a vec2 of barycentrics; a group for boxes needs an Intersection shader", s, attributes)
		}
	}
	return nil
}
