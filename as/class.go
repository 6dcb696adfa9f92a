package as

import (
	"unique"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk/raw"
)

// A launch checks its shader binding table against classes of instances: runs of them that reach the same hit records
// in the same way. A TLAS finds the runs at every build, and so keeps them in a form that is quick to compare.

// classKey is equal for two instances of the same class. The zero key is that of no instance that can be hit.
type classKey struct {
	blas unique.Handle[string]
	// fields is the instance's Hits | opacity flags<<24 | mask<<32.
	fields uint64
}

func newClassKey(b *BLAS, hitsAndFlags, mask uint32) classKey {
	return classKey{b.classID, uint64(hitsAndFlags&(max24Bits|uint32(opacityFlags)<<24)) | uint64(mask)<<32}
}

// classRun is a run of instances of one class, by the index and the BLAS of its first instance.
type classRun struct {
	fields uint64
	first  int
	blas   *BLAS
}

// lastClass returns the key of the last run.
func (s *tlasState) lastClass() classKey {
	if len(s.runs) == 0 {
		return classKey{}
	}
	last := &s.runs[len(s.runs)-1]
	return classKey{last.blas.classID, last.fields}
}

// classID interns the fields of a class that a BLAS decides.
func classID(class *gpu.InstanceClass) unique.Handle[string] {
	bits := append([]bool{class.Procedural, class.PositionFetch}, class.Opaque...)
	return unique.Make(string(gpu.Bytes(bits)))
}

// classCache holds the runs of one revision of a TLAS in the form that package pipeline reads.
type classCache struct {
	revision uint64
	classes  []gpu.InstanceClass
}

func (c *classCache) of(s *tlasState) []gpu.InstanceClass {
	if c.revision == s.revision {
		return c.classes
	}
	c.revision, c.classes = s.revision, c.classes[:0]
	for _, run := range s.runs {
		class := run.blas.class
		class.First, class.Offset = run.first, uint32(run.fields)&max24Bits
		class.Flags, class.Mask = raw.GeometryInstanceFlagsKHR(uint8(run.fields>>24)), uint8(run.fields>>32)
		c.classes = append(c.classes, class)
	}
	return c.classes
}
