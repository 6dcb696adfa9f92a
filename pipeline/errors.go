package pipeline

import (
	"errors"

	"github.com/vkrt/vkrt/internal/shader/blocklayout"
	"github.com/vkrt/vkrt/sbt"
)

// Besides these, the package returns the errors of packages vk, shaders, sbt and as.
var (
	// ErrUnknownName means that the pipeline has no binding, constant, ray type or raygen shader of that name.
	ErrUnknownName = sbt.ErrUnknownName
	// ErrStage means that a shader was listed for a stage other than its own.
	ErrStage = errors.New("wrong shader stage")
	// ErrUnbound means that a launch lacks a resource, push constants, a camera or a table that its shaders use.
	ErrUnbound = errors.New("not bound")
	// ErrBinding means that a resource is of the wrong kind or size, or that two shaders disagree on a binding.
	ErrBinding = errors.New("bad binding")
	// ErrFormat means that an image's format is not the one that a shader declares.
	ErrFormat = errors.New("wrong image format")
	// ErrLayout means that the layout of a Go type differs from that of the shader's block.
	ErrLayout = blocklayout.ErrMismatch
	// ErrPointer means that a Go type holds a pointer, or anything else but numbers of fixed size.
	ErrPointer = blocklayout.ErrPointer
	// ErrPayload means that a payload or callable data differs between a call and a shader that it reaches.
	ErrPayload = errors.New("mismatched payload")
	// ErrAttributes means that the hit attributes of a group are too large, or differ between its shaders.
	ErrAttributes = errors.New("bad hit attributes")
	// ErrRecursion means that the recursion depth is below what the shaders need, or above the device's limit.
	ErrRecursion = errors.New("bad recursion depth")
	// ErrRange means that a ray, a call or an instance refers to a record that the table lacks or has freed,
	// or that an operand of a trace is too large for the bits that count.
	ErrRange = sbt.ErrRange
	// ErrRayFlags means that a trace has constant flags that exclude each other.
	ErrRayFlags = errors.New("conflicting ray flags")
	// ErrGroupKind means that a ray reaches a triangle hit group on boxes, or a procedural one on triangles.
	ErrGroupKind = errors.New("wrong kind of hit group")
	// ErrPositionFetch means that a shader fetches vertex positions from a BLAS that was built without
	// as.Options.PositionFetch.
	ErrPositionFetch = errors.New("no vertex positions to fetch")
)
