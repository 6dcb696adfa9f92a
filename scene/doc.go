// Package scene holds 3D scenes as plain data, and reads them from files. It needs no device.
//
// [Load] and [LoadFS] read glTF 2.0 and GLB (also compressed with Draco or meshopt), OBJ with MTL, PLY,
// STL, 3MF, OFF and Draco files, alone or in a gzip or zip file. [LoadEnvironment] reads Radiance HDR
// and OpenEXR environment maps. A scene built in Go is a literal:
//
//	floor := &scene.Mesh{
//		Positions: [][3]float32{{-1, 0, -1}, {-1, 0, 1}, {1, 0, 1}, {1, 0, -1}},
//		Indices:   []uint32{0, 1, 2, 0, 2, 3},
//	}
//	s := &scene.Scene{
//		Instances: []scene.Instance{{Mesh: floor}},
//		Spheres:   []scene.Sphere{{Center: [3]float32{0, 1, 0}, Radius: 1, Material: &scene.Material{Metallic: 1}}},
//	}
//
// A glTF model is loaded in its rest pose. [Scene.Pose] plays one of its animations, and [Scene.Posed]
// applies the result.
//
// Conventions are those of glTF, whatever the file's format: space is right-handed, a triangle's
// front is counter-clockwise, matrices are column-major, colours outside textures are linear with
// the sRGB primaries, and texture coordinate (0, 0) is the top left corner of an image. Loading
// changes neither units nor axes, and moves a model only if [Options.Recenter] asks for that.
//
// Meshes, materials, textures and images are shared by pointer. No method changes its receiver,
// so every type here is safe for concurrent use as long as nobody writes to it.
package scene
