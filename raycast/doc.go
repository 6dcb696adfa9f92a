// Package raycast answers geometric queries about meshes on any Vulkan 1.2 device.
//
// From Go, with no shader and no compiler: make a [World], add instances of meshes or a loaded scene, and commit.
// Then ask about rays with [World.ClosestHits], [World.ClosestSurfaces], [World.AnyHits], [World.AllHits] and
// [World.CountHits], or about points with [World.NearestPoints], [World.Inside] and [World.SignedDistances].
// From GLSL: write a [Kernel] that includes "vkrt/raycast.glsl".
//
// There are three back ends, with one API and the same results up to rounding: see [Backend]. On all of them a ray
// hits a triangle for TMin < t < TMax. If several triangles are hit at the same t, which one is the closest is up to
// the back end.
//
// On [Compute], and on every back end of lavapipe, vkrt's own triangle test lets no ray slip between triangles of a
// mesh that share an edge or a corner. [Pipeline] and [Query] on a GPU use the driver's test, which the Vulkan
// specification recommends to be watertight but does not require to be.
package raycast
