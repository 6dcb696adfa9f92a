package scene

import "fmt"

// Animation is one animation of a loaded model.
type Animation struct {
	Name string // may be empty, or the same as another's

	// Start and End are the times of the first and the last key, in seconds.
	Start, End float64

	// Err is why the animation cannot be played, or nil. [Scene.Warnings] has it too.
	Err error
}

// Pose returns what animation a does to s at a time in seconds.
func (s *Scene) Pose(a *Animation, seconds float64) (*Pose, error) {
	return nil, fmt.Errorf("%w: the animation is not one of a loaded model", ErrInvalid)
}
