// Package raycast answers closest-hit and any-hit queries on any Vulkan 1.2 device.
//
// From Go, with no shader and no compiler: make a [World], add instances of meshes or a loaded scene, commit, and
// call [World.ClosestHits] or [World.AnyHits]. From GLSL: write a [Kernel] that includes "vkrt/raycast.glsl".
//
// There are three back ends, with one API and the same results: see [Backend]. On all of them a ray hits a triangle
// for TMin < t < TMax, and cannot slip between triangles of a mesh that share an edge or a corner. If several
// triangles are hit at the same t, which one is reported is up to the back end.
package raycast
