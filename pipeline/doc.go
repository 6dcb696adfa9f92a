// Package pipeline compiles shaders into checked ray tracing and compute pipelines, binds resources by
// name, and launches them.
//
// [New] takes raygen shaders, named ray types and hit groups. [Pipeline.NewTable] gives the table that says
// which group each instance runs, and [Pipeline.Trace] launches rays. Descriptor layouts, alignments and
// barriers come from reflection and from the device.
//
// [Config.Variants] makes many shaders of one source, and [Pipeline.Extend] adds hit groups to a compiled pipeline.
//
// # Checks
//
// What can be known from the shaders alone is checked by New. What depends on the table and on the TLAS is
// checked by each launch, before anything is recorded, and again only when one of them has changed.
//
// A trace whose mask, flags or offset is a variable may never reach what would be a mistake, so a launch logs a
// warning about that, once, and goes ahead. The recursion depth always allows for such a trace. Instances that the
// GPU wrote are not checked, nor is what a shader reaches through an address.
//
// A shader must itself keep its rays valid: a finite origin and direction, and 0 ≤ tMin ≤ tMax.
package pipeline
