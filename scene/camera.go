package scene

// Camera is a point of view, in world space.
type Camera struct {
	Name string

	// The camera is at Eye and looks towards Target. In a loaded scene the distance between the two
	// has no meaning.
	Eye, Target [3]float32
	// Up is the direction that is up in the picture. Zero means +Y, or −Z for a camera that looks
	// straight down or straight up.
	Up [3]float32

	// FOV is the vertical field of view in degrees, below 180. Zero leaves it to the renderer.
	FOV float32
	// OrthoHeight above zero makes the projection orthographic. It is the full height of the view.
	OrthoHeight float32

	// Aspect is the width over the height that the view was composed for. Zero means any.
	Aspect float32
	// Near and Far are the distances of the clipping planes. A Far of zero means none.
	Near, Far float32
}
