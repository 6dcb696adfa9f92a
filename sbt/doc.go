// Package sbt describes a shader binding table and lays it out as bytes. It never touches a device.
// Most programs get their table from Pipeline.NewTable in package pipeline, and use only [Table.Add] and [Hits].
//
// A table has four regions of records: raygen, miss, hit and callable. A record is a shader's handle followed
// by its data, which the shader reads as a shaderRecordEXT block. A ray finds its records by
//
//	hit record  = instance offset + geometry index × ray stride + ray offset
//	miss record = miss index
//
// Ray type i has ray offset i and miss index i, the ray stride is the number of ray types, and [Table.Add]
// returns the instance offset. [Table.Free] gives the records back when the object leaves the scene.
package sbt
