package main

import (
	"math"
	"math/rand/v2"
)

// ray and hit have the layouts of peers/peer.h and of the shaders.
type ray struct {
	Origin    [3]float32
	TMin      float32
	Direction [3]float32
	TMax      float32
}

type hit struct {
	T                   float32 // negative for a miss, and 0 for a blocked shadow ray
	U, V                float32
	Primitive, Instance uint32
}

var miss = hit{T: -1}

func (h hit) found() bool { return h.T >= 0 }

func (r ray) at(t float32) vector { return widen(r.Origin).plus(float64(t), widen(r.Direction)) }

// batch is the rays of one trace.
type batch struct {
	rays  []ray
	query query
}

// query is what a trace finds. The values are those of the protocol.
type query uint32

const (
	closestQuery query = iota
	anyQuery
	// nearestQuery takes each ray's origin as a point. A hit's T is then the distance to the surface.
	nearestQuery
)

const (
	cameraKind = "camera"
	randomKind = "random"
	shadowKind = "shadow"
	// nearestKind is points anywhere in the model's box.
	nearestKind = "nearest"

	farAway = 1e30
	// views is how many sides the camera sees. A single view could flatter one tree.
	views = 4
)

var rayKinds = []string{cameraKind, randomKind, shadowKind, nearestKind}

// cameraRays returns at least count rays: square pictures of the whole model from evenly spaced
// sides, each row by row.
func cameraRays(m *model, count int) batch {
	const elevation, distance = 25 * math.Pi / 180, 2.5
	centre, half := m.extent()
	side := int(math.Ceil(math.Sqrt(float64(count) / views)))
	reach := max(half[0], half[1], half[2]) // half the picture's width, at the model's centre
	var rays []ray
	for view := range views {
		back := heading(2*math.Pi*(float64(view)+0.4)/views, elevation)
		right := vector{0, 1, 0}.cross(back).unit()
		up, eye := back.cross(right), centre.plus(distance*half.length(), back)
		for pixel := range side * side {
			x, y := float64(2*(pixel%side)+1)/float64(side)-1, 1-float64(2*(pixel/side)+1)/float64(side)
			towards := centre.plus(reach*x, right).plus(reach*y, up).minus(eye)
			rays = append(rays, ray{Origin: eye.narrow(), Direction: towards.unit().narrow(), TMax: farAway})
		}
	}
	return batch{rays: rays}
}

// randomRays returns rays from anywhere in the model's box in any direction.
func randomRays(m *model, count int) batch {
	centre, half := m.extent()
	random, rays := rand.New(rand.NewPCG(2, 2)), make([]ray, count)
	for i := range rays {
		origin := centre
		for axis := range origin {
			origin[axis] += half[axis] * (2*random.Float64() - 1)
		}
		rays[i] = ray{Origin: origin.narrow(), Direction: randomDirection(random).narrow(), TMax: farAway}
	}
	return batch{rays: rays}
}

// shadowRays returns rays from the points that the camera saw to a point light, and to further
// lights until there are count of them. It returns none if the camera saw nothing.
func shadowRays(m *model, camera batch, seen []hit, count int) batch {
	const goldenAngle, elevation, distance, clearance = 2.39996, math.Pi / 4, 2, 1e-3
	var points []vector
	for i, h := range seen {
		if h.found() {
			points = append(points, camera.rays[i].at(h.T))
		}
	}
	centre, half := m.extent()
	shadows := batch{query: anyQuery}
	for i := 0; i < count && len(points) > 0; i++ {
		point := points[i%len(points)]
		light := centre.plus(distance*half.length(), heading(goldenAngle*float64(1+i/len(points)), elevation))
		shadows.rays = append(shadows.rays, ray{point.narrow(), clearance, light.minus(point).narrow(), 1})
	}
	return shadows
}

const (
	// sampleRun keeps neighbouring rays together, as a driver traces them in groups.
	sampleRun = 32
	// samplePeriod is prime, so that the runs do not line up in a picture's columns.
	samplePeriod = 61
)

// subsample returns one run of sampleRun elements in every samplePeriod.
func subsample[T any](all []T) (some []T) {
	for first := 0; first < len(all); first += sampleRun * samplePeriod {
		some = append(some, all[first:min(first+sampleRun, len(all))]...)
	}
	return some
}
