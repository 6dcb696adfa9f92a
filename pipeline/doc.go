// Package pipeline compiles shaders into checked ray tracing and compute pipelines, binds resources by
// name, and launches them.
//
// [New] takes raygen shaders, named ray types and hit groups. [Pipeline.NewTable] gives the table that says
// which group each instance runs, and [Pipeline.Trace] launches rays. Descriptor layouts, alignments and
// barriers come from reflection and from the device.
//
// # Checks
//
// What can be known from the shaders alone is checked by New. What depends on the table and on the TLAS is
// checked by each launch, before anything is recorded, and again only when one of them has changed. An
// operand of traceRayEXT or executeCallableEXT that is not a constant is not checked, nor are instances that
// the GPU wrote, nor what a shader reaches through an address.
//
// A shader must itself keep its rays valid: a finite origin and direction, and 0 ≤ tMin ≤ tMax.
package pipeline
