package raycast

import "runtime"

const (
	// laneCount is also in glsl/cast.glsl.
	laneCount = 8
	// mostRaysPerThread is enough to even out the lanes' work.
	mostRaysPerThread = 16
)

// raysPerThread returns how many rays of a batch each thread casts. On lavapipe, whose lanes would otherwise wait
// for the slowest ray among them, that is as many as still leave two groups for each core.
func (j *castJob) raysPerThread(rays int) int {
	if j.singly || !j.program.lavapipe || j.program.backend != Compute {
		return 1
	}
	return min(max(rays/(2*groupSize*runtime.NumCPU()), 1), mostRaysPerThread)
}

// countThreads returns how many threads have a ray, when each laneCount of them share a run of rays.
func countThreads(rays, perThread int) int {
	run := laneCount * perThread
	return rays/run*laneCount + min(rays%run, laneCount)
}
