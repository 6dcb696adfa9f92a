package raycast

import (
	"errors"
	"fmt"
)

// The errors of this package wrap these, or those of package vk: [vk.ErrInvalid] for any other wrong argument,
// and [vk.ErrClosed] for a world or a kernel that was closed.
var (
	// ErrRay means that a ray is not finite, has no direction, or has a negative or inverted interval.
	ErrRay = errors.New("invalid ray")
	// ErrPoint means that a point is not finite.
	ErrPoint = errors.New("invalid point")
	// ErrMesh means that a mesh has a coordinate that is not finite, an index that is out of range, or the wrong
	// number of vertices.
	ErrMesh = errors.New("invalid mesh")
	// ErrInstance means that an instance has no mesh, a reserved ID or a transform with no inverse,
	// or that a handle is not in the world.
	ErrInstance = errors.New("invalid instance")
	// ErrBackend means that a back end is unknown, or that the device, the kernel or the world does not have it.
	ErrBackend = errors.New("back end not available")
	// ErrNotCommitted means that a world was used before its first Commit.
	ErrNotCommitted = errors.New("world not committed")
	// ErrLoopLimit means that the driver cut a kernel's loops short, so that its results are wrong.
	// Lavapipe 22.3 allows a thread 65,535 iterations in all, those of its traversals included; 25.0 has no limit.
	ErrLoopLimit = errors.New("kernel ran into the driver's loop limit")
)

// RayError says which ray of a cast is invalid.
type RayError struct {
	Index int
	Err   error // wraps ErrRay
}

func (e *RayError) Error() string { return fmt.Sprintf("ray %d: %v", e.Index, e.Err) }

// Unwrap returns e.Err.
func (e *RayError) Unwrap() error { return e.Err }

// PointError says which point of a query is invalid.
type PointError struct {
	Index int
	Err   error // wraps ErrPoint
}

func (e *PointError) Error() string { return fmt.Sprintf("point %d: %v", e.Index, e.Err) }

// Unwrap returns e.Err.
func (e *PointError) Unwrap() error { return e.Err }
