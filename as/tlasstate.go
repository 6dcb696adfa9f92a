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
	held    []heldBLAS
	classes []gpu.InstanceClass
	// stamp is the clock's value at that change, and revision its value when classes last differed.
	stamp, revision uint64
	// freshAt is a value of books.blasChanged at which no held BLAS had changed.
	freshAt uint64
}

type heldBLAS struct {
	blas    *BLAS
	storage *storage
	version uint64
}

// clear lets go of all that the state holds, and keeps its slices.
func (s *tlasState) clear() {
	s.storage.release()
	for _, held := range s.held {
		held.storage.release()
	}
	*s = tlasState{held: slices.Delete(s.held, 0, len(s.held)), classes: s.classes[:0]}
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
	next.revision, next.freshAt = next.stamp, books.blasChanged
	if t.state.revision != 0 && slices.EqualFunc(t.state.classes, next.classes, sameClass) {
		next.revision = t.state.revision
	}
	if t.editor == 0 {
		t.editor, t.before = r.ID(), t.state
		r.Join((*tlasEdit)(t), 0)
	} else {
		t.recycle(t.state)
	}
	t.state = next
}

// tlasEdit is a TLAS as the participant in a recording that changes it.
type tlasEdit TLAS

func (*tlasEdit) Verify(*gpu.Recording, uint64) error { return nil }

func (e *tlasEdit) Finish(_ *gpu.Recording, _ uint64, submitted bool) {
	books.Lock()
	defer books.Unlock()
	t := (*TLAS)(e)
	if submitted {
		t.submitted = tick()
	} else {
		t.state, t.before = t.before, t.state
	}
	t.recycle(t.before)
	t.editor, t.before = 0, nil
	t.releaseIfClosed()
}

// tlasUse is a TLAS as a pipeline sees it, and as the participant in a recording that traces it.
type tlasUse TLAS

func (u *tlasUse) Use(r *gpu.Recording) (gpu.SceneView, error) {
	books.Lock()
	defer books.Unlock()
	if err := u.usableIn(r); err != nil {
		return gpu.SceneView{}, err
	}
	s := u.state
	if s.storage == nil {
		return gpu.SceneView{}, fmt.Errorf("%v was %w; call Build first", u.object, ErrNotBuilt)
	}
	for i := 0; i < len(s.held) && s.freshAt != books.blasChanged; i++ {
		if held := s.held[i]; held.blas.state.version != held.version {
			return gpu.SceneView{}, fmt.Errorf("%w: %v was refitted or compacted after %v was built; refit or build the TLAS again",
				ErrStale, held.blas.object, u.object)
		}
	}
	s.freshAt = books.blasChanged
	r.Join(u, books.clock)
	return gpu.SceneView{
		Owner: u.object, Handle: s.storage.handle, Storage: s.storage.object.Serial(), Instances: s.classes, Revision: s.revision,
	}, nil
}

// Verify refuses a recording if a change that was recorded after its trace has been submitted before it.
func (u *tlasUse) Verify(_ *gpu.Recording, usedAt uint64) error {
	books.Lock()
	defer books.Unlock()
	if u.submitted > usedAt {
		return u.conflict()
	}
	for i := 0; i < len(u.state.held) && books.blasChanged > usedAt; i++ {
		if b := u.state.held[i].blas; b.submitted > usedAt {
			return b.conflict()
		}
	}
	return nil
}

func (*tlasUse) Finish(*gpu.Recording, uint64, bool) {}
