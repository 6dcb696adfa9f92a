package scene

// Light is a light with no size, in world space (KHR_lights_punctual).
type Light struct {
	Name string
	Kind LightKind

	Position  [3]float32 // of a point or spot light
	Direction [3]float32 // in which a spot or directional light shines; any length but zero

	// Intensity is linear RGB: the light's colour times its strength. A surface that faces a point
	// or spot light from distance d receives an irradiance of Intensity/d², and one that faces a
	// directional light receives Intensity. A glTF file's candela and lux are kept as they are.
	Intensity [3]float32

	// Range is the distance at which a point or spot light has faded out. Zero means no limit.
	Range float32

	// A spot light has full strength up to InnerAngle from its axis, and none past OuterAngle.
	// They are in radians, with 0 <= InnerAngle <= OuterAngle <= π/2 and OuterAngle above 0.
	InnerAngle, OuterAngle float32
}

// LightKind is the shape of a light's beam.
type LightKind uint8

// The kinds of light.
const (
	PointLight       LightKind = iota // shines equally in all directions
	SpotLight                         // shines in a cone
	DirectionalLight                  // shines in parallel from far away
)

// Environment is the radiance that arrives from far away, as an equirectangular map.
// A map of one pixel is a uniform sky.
//
// The top row is straight up (+Y), the middle of the map is -Z, and +X is to the right of that.
// What is seen along the unit direction (x, y, z) lies at
//
//	column = Width  * (0.5 + atan2(x, -z)/(2π))
//	row    = Height * acos(y)/π
type Environment struct {
	Width, Height int
	Pixels        [][3]float32 // linear RGB, at Pixels[row*Width+column]
}
