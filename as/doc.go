// Package as builds, refits, compacts, saves and loads acceleration structures. A [BLAS] holds triangles or boxes.
// A [TLAS] holds instances of BLASes, and is what rays are traced against.
//
// Input from the host is checked and copied before anything is submitted. The contents of device memory cannot be
// checked, and must keep the same rules: finite positions, indices in range, and live BLASes. The one exception is
// that device memory may hold inactive primitives and instances; see [DeviceTriangles] and [DeviceInstances].
//
// The package never changes the order of primitives or instances, so gl_PrimitiveID and gl_InstanceID are
// indices into what was given. Some drivers trace far faster if the caller orders them: see [GainsFromOrder].
package as

import "errors"

// Besides these, the package returns the errors of package vk, such as vk.ErrClosed and vk.ErrLimit.
var (
	// ErrGeometry means that a geometry is malformed, such as by an index out of range or a vertex that is not finite.
	ErrGeometry = errors.New("bad geometry")
	// ErrInstance means that an instance is malformed, such as by a value past 24 bits.
	ErrInstance = errors.New("bad instance")
	// ErrTransform means that a matrix is not finite, not affine or not invertible.
	ErrTransform = errors.New("bad transform")
	// ErrRefit means that a refit changes more than positions, or that the structure is not Refittable.
	ErrRefit = errors.New("illegal refit")
	// ErrNotCompactable means that a BLAS was built without Compactable.
	ErrNotCompactable = errors.New("not compactable")
	// ErrNotBuilt means that a structure has never been built, or that the recording that built it failed or was
	// abandoned.
	ErrNotBuilt = errors.New("not built")
	// ErrStale means that a TLAS is older than one of its BLASes.
	ErrStale = errors.New("stale TLAS")
	// ErrConflict means that one recording changed a structure while another, not yet submitted, used it.
	ErrConflict = errors.New("structure used by two unsubmitted recordings")
	// ErrBadFile means that [LoadBLAS] was given a damaged file, or one that [BLAS.Save] did not write.
	ErrBadFile = errors.New("bad BLAS file")
	// ErrIncompatible means that a BLAS was saved by a driver, or a later version of this package, whose format
	// cannot be loaded here.
	ErrIncompatible = errors.New("incompatible BLAS file")
)
