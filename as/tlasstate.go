package as

import (
	"fmt"
	"slices"

	"github.com/vkrt/vkrt/internal/device/gpu"
)

// tlasState is a TLAS after one build or refit.
type tlasState struct {
	storage *storage
	count   int
	// placeholder is the BLAS that stands in for inactive instances, once a build has needed one.
	placeholder *storage
	// mayHaveInactive says that some instance may be hidden, inactive, or of a BLAS with no active primitive.
	mayHaveInactive bool
	held            []heldBLAS
	runs            []classRun
	// stamp is the clock's value at that change, and revision its value when runs last differed.
	stamp, revision uint64
	// freshAt is a value of tracker.blasChanged at which no held BLAS had changed.
	freshAt uint64
}

// heldBLAS is a BLAS as it was when the TLAS was built.
type heldBLAS struct {
	blas    *BLAS
	storage *storage
	version uint64
}

// clear lets go of all that the state holds, and keeps its slices.
func (s *tlasState) clear() {
	s.storage.release()
	s.placeholder.release()
	for _, held := range s.held {
		held.storage.release()
	}
	*s = tlasState{held: slices.Delete(s.held, 0, len(s.held)), runs: s.runs[:0]}
}

func (t *TLAS) takeState() *tlasState {
	last := len(t.spare) - 1
	if last < 0 {
		return new(tlasState)
	}
	state := t.spare[last]
	t.spare = t.spare[:last]
	return state
}

func (t *TLAS) recycle(s *tlasState) {
	s.clear()
	t.spare = append(t.spare, s)
}

// change makes next the state, which lasts if r is submitted.
func (t *TLAS) change(r *gpu.Recording, next *tlasState) {
	next.revision, next.freshAt = next.stamp, tracker.blasChanged
	if t.state.revision != 0 && slices.Equal(t.state.runs, next.runs) {
		next.revision = t.state.revision
	}
	if t.pendingIn == 0 {
		t.pendingIn, t.before = r.ID(), t.state
		r.Join((*pendingTLAS)(t), 0)
	} else {
		t.recycle(t.state)
	}
	t.state = next
}

// pendingTLAS is a TLAS with a change that is recorded and not yet submitted. It commits the change or rolls it back.
type pendingTLAS TLAS

func (*pendingTLAS) Verify(*gpu.Recording, uint64) error { return nil }

func (p *pendingTLAS) Finish(_ *gpu.Recording, _ uint64, submitted bool) {
	tracker.Lock()
	defer tracker.Unlock()
	t := (*TLAS)(p)
	if submitted {
		t.submitted = tick()
	} else {
		t.state, t.before = t.before, t.state
	}
	t.recycle(t.before)
	t.pendingIn, t.before = 0, nil
	t.releaseIfClosed()
}

// tracedTLAS is a TLAS as package pipeline sees it. It joins each recording that traces it, to check it at submission.
type tracedTLAS TLAS

func (u *tracedTLAS) Use(r *gpu.Recording) (gpu.SceneView, error) {
	tracker.Lock()
	defer tracker.Unlock()
	if err := u.usableIn(r); err != nil {
		return gpu.SceneView{}, err
	}
	s := u.state
	if s.storage == nil {
		return gpu.SceneView{}, fmt.Errorf("%v was %w; call Build first", u.object, ErrNotBuilt)
	}
	for i := 0; i < len(s.held) && s.freshAt != tracker.blasChanged; i++ {
		if held := s.held[i]; held.blas.state.version != held.version {
			return gpu.SceneView{}, fmt.Errorf("%w: %v was refitted or compacted after %v was built; refit or build the TLAS again",
				ErrStale, held.blas.object, u.object)
		}
	}
	s.freshAt = tracker.blasChanged
	r.Join(u, tracker.clock)
	return gpu.SceneView{
		Owner: u.object, Handle: s.storage.handle, Storage: s.storage.object.Serial(), Instances: u.classes.of(s), Revision: s.revision,
	}, nil
}

// Verify refuses a recording if a change that was recorded after its trace has been submitted before it.
func (u *tracedTLAS) Verify(_ *gpu.Recording, usedAt uint64) error {
	tracker.Lock()
	defer tracker.Unlock()
	if u.submitted > usedAt {
		return u.conflict()
	}
	for i := 0; i < len(u.state.held) && tracker.blasChanged > usedAt; i++ {
		if b := u.state.held[i].blas; b.submitted > usedAt {
			return b.conflict()
		}
	}
	return nil
}

func (*tracedTLAS) Finish(*gpu.Recording, uint64, bool) {}
