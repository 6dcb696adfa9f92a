package raycast

// NoInstance is the [Hit.Instance] of a miss. No instance can have it as its ID.
const NoInstance = ^uint32(0)

// Hit is a place where a ray meets a surface. A miss has Instance and Primitive [NoInstance], T +Inf, and the rest zero.
type Hit struct {
	// T is where the ray meets the surface: see [Ray.At].
	T float32
	// Instance is the [Instance.ID] of what was hit.
	Instance uint32
	// Primitive is the index of the triangle in the mesh as it was given, or of the sphere in its scene.
	Primitive uint32
	// U and V locate the hit in the triangle with corners a, b and c, at (1-U-V)*a + U*b + V*c.
	U, V float32
	// Front is whether the corners run anticlockwise as seen along the ray, in the mesh's own space.
	// So the outside of a closed mesh stays its front when an instance mirrors it.
	Front bool
}

// Miss returns the Hit of a ray that hits nothing. Start from it, not from the zero Hit, which is a valid hit on
// the instance with ID 0.
func Miss() Hit { return Hit{T: infinity, Instance: NoInstance, Primitive: NoInstance} }

// Valid reports whether the ray hit anything.
func (h Hit) Valid() bool { return h.Instance != NoInstance }
