package pipeline

import (
	"fmt"
	"slices"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/shader/spirv"
	"github.com/vkrt/vkrt/shaders"
)

// openDepth is the depth of a pipeline whose shaders may nest without a bound that can be seen.
// It is the recursion limit of DXR.
const openDepth = 31

// depths says how deeply a pipeline's traces and calls may nest.
type depths struct {
	traces, calls int
	// declared says that traces came from the Config, and checked that launches hold their shaders to it.
	declared, checked bool
}

func (p *plan) depths(adapter *gpu.Adapter, config *Config) (d depths, err error) {
	d = depths{traces: config.MaxRecursion, declared: config.MaxRecursion > 0, checked: !config.SkipRecursionCheck}
	limit := int(adapter.Pipeline.MaxRayRecursionDepth)
	if d.traces > limit {
		return d, fmt.Errorf("%w: MaxRecursion is %d, and %s allows %d; trace in a loop in the raygen shader instead",
			ErrRecursion, d.traces, adapter.Name, limit)
	}
	roots := make([]*stage, len(p.rayGen))
	for i, g := range p.rayGen {
		roots[i] = g.stage
	}
	likely, possible := p.traceGraphs(roots)
	if !d.declared {
		d.traces = min(derivedDepth(possible, roots), limit)
	}
	if d.checked {
		// Without a table, a long chain may be one that never happens, so only its shortest form counts.
		if err := d.checkChain(adapter, likely.farthest(roots)); err != nil {
			return d, err
		}
		if cycle, cyclic := likely.longest(roots); cyclic && !d.declared {
			return d, undeclaredCycle(cycle, "MaxRecursion")
		}
	}
	d.calls, err = p.callDepth(config)
	return d, err
}

func derivedDepth(possible callGraph, roots []*stage) int {
	longest, cyclic := possible.longest(roots)
	if cyclic {
		return openDepth
	}
	return max(len(longest), 1)
}

func undeclaredCycle(cycle chain, field string) error {
	return fmt.Errorf("%w: the shaders form a cycle (%v); set %s to the depth at which they stop", ErrRecursion, cycle, field)
}

func (d depths) checkChain(adapter *gpu.Adapter, needed chain) error {
	limit := int(adapter.Pipeline.MaxRayRecursionDepth)
	switch {
	case len(needed) <= d.traces:
		return nil
	case len(needed) > limit:
		return fmt.Errorf("%w: the traces in %v need a depth of %d, and %s allows %d; trace in a loop in the raygen shader instead",
			ErrRecursion, needed, len(needed), adapter.Name, limit)
	}
	return fmt.Errorf("%w: the traces in %v need a depth of %d, and the pipeline has %d; raise MaxRecursion",
		ErrRecursion, needed, len(needed), d.traces)
}

// traceGraphs returns what traces may reach, with no table to say more. The likely graph has only traces whose
// operands are constants.
func (p *plan) traceGraphs(roots []*stage) (likely, possible callGraph) {
	likely, possible = callGraph{}, callGraph{}
	for _, s := range p.stages {
		for i := range s.Traces {
			trace := &s.Traces[i]
			likely.link(s)
			possible.link(s)
			for index, miss := range p.miss {
				if trace.Miss.Known && int(trace.Miss.Value) == index {
					likely.link(s, miss.stage)
					possible.link(s, miss.stage)
				} else if !trace.Miss.Known && p.takesPayload(trace, miss.stage) {
					possible.link(s, miss.stage)
				}
			}
			hits := p.closestHits(trace, roots)
			if possible.link(s, hits...); trace.Flags.Known && trace.Mask.Known && trace.Offset.Known {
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
	for _, group := range p.groups {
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
			for index, callable := range p.callables {
				if call.Index.Known && int(call.Index.Value) == index {
					certain.link(s, callable.stage)
					possible.link(s, callable.stage)
				} else if !call.Index.Known && p.takesData(call, callable.stage) {
					possible.link(s, callable.stage)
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
	case cyclic:
		needed = certain.farthest(roots)
	}
	if len(needed) > config.MaxCallDepth && !config.SkipRecursionCheck {
		return 0, fmt.Errorf("%w: the calls in %v need a depth of %d, and MaxCallDepth is %d", ErrRecursion, needed, len(needed), config.MaxCallDepth)
	}
	return config.MaxCallDepth, nil
}
