package main

import (
	"context"
	"fmt"
	"strconv"
)

// The contestants. Each runs in a process of its own, so that none pays for another's garbage.
const (
	embree           = "embree"
	embreePackets    = "embree-packets"
	fileOrderC       = "c-file"
	orderedC         = "c"
	ourPipeline      = "pipeline"
	shuffledPipeline = "shuffled"
	raycastPipeline  = "cast-pipeline"
	raycastQuery     = "cast-query"
	raycastCompute   = "cast-compute"
)

// The programs that run.sh compiles.
const (
	embreePeer = "embree"
	vulkanPeer = "vulkan"
)

var (
	backEnds        = []string{raycastPipeline, raycastQuery, raycastCompute}
	contestantNames = append([]string{embree, embreePackets, fileOrderC, orderedC, ourPipeline, shuffledPipeline}, backEnds...)
)

// cost is what a build or a trace took. It has the layout of Cost in peers/peer.c.
type cost struct {
	seconds     float64
	bytes       float64 // that a build's structures take
	allocations float64 // on the Go heap, during a trace
}

// contestant is a ray tracer under test. Build and trace time themselves, and may be repeated.
type contestant interface {
	load(ctx context.Context, m *model) error
	build(ctx context.Context) (cost, error)
	aim(ctx context.Context, b batch) error
	trace(ctx context.Context) (cost, error)
	// hits returns the answers of the last trace, in the numbering of the model that was loaded.
	hits(ctx context.Context) ([]hit, error)
}

// entrant is a contestant and the process behind it.
type entrant struct {
	contestant
	name    string
	process *process
}

func (s *settings) enter(ctx context.Context, name string) (entrant, error) {
	started, err := startProcess(ctx, s.command(name))
	if err != nil {
		return entrant{}, fmt.Errorf("%s: %w", name, err)
	}
	switch name {
	case orderedC:
		return entrant{&rearranged{contestant: started, arrange: ourOrder}, name, started}, nil
	case shuffledPipeline:
		return entrant{&rearranged{contestant: started, arrange: randomOrder}, name, started}, nil
	default:
		return entrant{started, name, started}, nil
	}
}

func (s *settings) command(name string) []string {
	switch name {
	case embree:
		return []string{s.beside(embreePeer), strconv.Itoa(s.threads)}
	case embreePackets:
		return []string{s.beside(embreePeer), strconv.Itoa(s.threads), "packets"}
	case fileOrderC, orderedC:
		return []string{
			s.beside(vulkanPeer), s.device.Name,
			s.beside(rayGenShader + ".spv"), s.beside(missShader + ".spv"), s.beside(closestHitShader + ".spv"),
		}
	default:
		return []string{s.executable, "-serve", name, "-profiles", s.profiles}
	}
}
