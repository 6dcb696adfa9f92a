package pipeline

import (
	"fmt"
	"slices"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/internal/shader/spirv"
	"github.com/vkrt/vkrt/shaders"
)

// unboundedDepth is the depth of a pipeline whose shaders may form a cycle, so that no bound can be derived.
// It is the recursion limit of DXR.
const unboundedDepth = 31

// depths says how deeply a pipeline's traces and calls may nest.
type depths struct {
	traces, calls int
	// declared says that traces came from the Config. checked says that each launch compares it with what its rays need.
	declared, checked bool
}

func (p *plan) depths(adapter *gpu.Adapter, config *Config) (d depths, err error) {
	d = depths{traces: config.MaxRecursion, declared: config.MaxRecursion > 0, checked: !config.SkipRecursionCheck}
	limit := int(adapter.Pipeline.MaxRayRecursionDepth)
	if d.traces > limit {
		return d, pastRecursionLimit(adapter, d.traces, fmt.Sprintf("MaxRecursion is %d", d.traces), "")
	}
	roots := make([]*stage, len(p.rayGen))
	for i, g := range p.rayGen {
		roots[i] = g.general
	}
	likely, possible := p.traceGraphs(roots)
	if !d.declared {
		d.traces = derivedDepth(possible, roots)
	}
	if !d.checked {
		d.traces = min(d.traces, limit)
	} else if err := d.checkGraphs(adapter, likely, possible, roots); err != nil {
		return d, err
	}
	d.calls, err = p.callDepth(config)
	return d, err
}

// checkGraphs compares the depth with what the traces need and with what the device allows.
func (d depths) checkGraphs(adapter *gpu.Adapter, likely, possible callGraph, roots []*stage) error {
	// With no table, a long chain may be one that never happens, so only the shortest way to each shader counts.
	if err := d.checkChain(adapter, possible.deepest(roots)); err != nil || d.declared {
		return err
	}
	if cycle, cyclic := likely.longest(roots); cyclic {
		return undeclaredCycle(cycle, "MaxRecursion")
	}
	if d.traces <= int(adapter.Pipeline.MaxRayRecursionDepth) {
		return nil
	}
	longest, _ := possible.longest(roots)
	return pastRecursionLimit(adapter, d.traces, fmt.Sprintf("the traces in %v may need a depth of %d", longest, d.traces),
		", or set MaxRecursion if they never nest so deeply")
}

// pastRecursionLimit returns the error for a depth that the device does not allow.
func pastRecursionLimit(adapter *gpu.Adapter, depth int, problem, otherRemedy string) error {
	limit := adapter.Pipeline.MaxRayRecursionDepth
	err := fmt.Errorf("%w: %s, and %s allows %d; trace in a loop in the raygen shader instead%s", ErrRecursion, problem, adapter.Name, limit, otherRemedy)
	return errs.WithLimit(err, "maxRayRecursionDepth", depth, limit)
}

func derivedDepth(possible callGraph, roots []*stage) int {
	longest, cyclic := possible.longest(roots)
	if cyclic {
		return unboundedDepth
	}
	return max(len(longest), 1)
}

func undeclaredCycle(cycle chain, field string) error {
	return fmt.Errorf("%w: the shaders form a cycle (%v); set %s to the depth at which they stop", ErrRecursion, cycle, field)
}

// checkChain refuses a chain of traces that is longer than the device or the pipeline allows.
func (d depths) checkChain(adapter *gpu.Adapter, needed chain) error {
	switch {
	case len(needed) > int(adapter.Pipeline.MaxRayRecursionDepth):
		return pastRecursionLimit(adapter, len(needed), fmt.Sprintf("the traces in %v need a depth of %d", needed, len(needed)),
			", or set SkipRecursionCheck if no ray takes that path")
	case len(needed) <= d.traces:
		return nil
	}
	return fmt.Errorf("%w: the traces in %v need a depth of %d, and the pipeline has %d; raise MaxRecursion",
		ErrRecursion, needed, len(needed), d.traces)
}

// traceGraphs returns the shaders that each trace may reach through some table. The possible graph has every trace,
// and the likely graph only those whose operands are constants.
func (p *plan) traceGraphs(roots []*stage) (likely, possible callGraph) {
	likely, possible = callGraph{}, callGraph{}
	for _, s := range p.stages {
		for i := range s.Traces {
			trace := &s.Traces[i]
			likely.link(s)
			possible.link(s)
			for index, miss := range p.miss {
				if trace.Miss.Known && int(trace.Miss.Value) == index {
					likely.link(s, miss.general)
					possible.link(s, miss.general)
				} else if !trace.Miss.Known && p.takesPayload(trace, miss.general) {
					possible.link(s, miss.general)
				}
			}
			hits := p.closestHits(trace, roots)
			possible.link(s, hits...)
			if trace.Flags.Known && trace.Mask.Known && trace.Offset.Known {
				likely.link(s, hits...)
			}
		}
	}
	return likely, possible
}

// closestHits returns the closest-hit shaders that a trace may reach.
func (p *plan) closestHits(trace *spirv.Trace, roots []*stage) (reached []*stage) {
	if (trace.Flags.Known && trace.Flags.Value&flagSkipClosestHit != 0) || (trace.Mask.Known && trace.Mask.Value&0xFF == 0) {
		return nil
	}
	tracesSameOffset := func(s *stage) bool {
		return slices.ContainsFunc(s.Traces, func(other spirv.Trace) bool { return other.Offset == trace.Offset })
	}
	// A kind of ray that no raygen shader traces, such as a shadow ray, is taken not to reach the shaders that
	// trace it. A launch sees the table, and finds out if it does.
	secondary := trace.Offset.Known && !slices.ContainsFunc(roots, tracesSameOffset)
	for _, group := range p.hitGroups {
		if s := group.closestHit; s != nil && p.takesPayload(trace, s) && (!secondary || !tracesSameOffset(s)) {
			reached = append(reached, s)
		}
	}
	return reached
}

// callDepth returns how deeply callable shaders nest.
func (p *plan) callDepth(config *Config) (int, error) {
	certain, possible := callGraph{}, callGraph{}
	var roots []*stage
	for _, s := range p.stages {
		if s.shader.Stage != shaders.Callable {
			roots = append(roots, s)
		}
		for _, call := range s.Calls {
			certain.link(s)
			possible.link(s)
			for index, callable := range p.callables {
				if call.Index.Known && int(call.Index.Value) == index {
					certain.link(s, callable.general)
					possible.link(s, callable.general)
				} else if !call.Index.Known && p.takesData(call, callable.general) {
					possible.link(s, callable.general)
				}
			}
		}
	}
	needed, cyclic := certain.longest(roots)
	switch declared := config.MaxCallDepth; {
	case declared == 0 && cyclic && !config.SkipRecursionCheck:
		return 0, undeclaredCycle(needed, "MaxCallDepth")
	case declared == 0:
		return derivedDepth(possible, roots), nil
	}
	// In a cycle, and with a variable index, only the shortest way to each shader is sure to be needed.
	if deepest := possible.deepest(roots); cyclic || len(deepest) > len(needed) {
		needed = deepest
	}
	if len(needed) > config.MaxCallDepth && !config.SkipRecursionCheck {
		return 0, fmt.Errorf("%w: the calls in %v need a depth of %d, and MaxCallDepth is %d; raise it",
			ErrRecursion, needed, len(needed), config.MaxCallDepth)
	}
	return config.MaxCallDepth, nil
}
