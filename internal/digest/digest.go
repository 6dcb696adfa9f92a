// Package digest sums up the content of plain Go values, so that two processes can tell whether they hold the same.
//
// Strings, which are only names, do not count. Nor do addresses, or fields that are zero: a type can gain a field and
// keep its digests. The digests are stored in files, so the method must not change.
//
// The floats of a scene come from arithmetic in its loader, and their last bits depend on whether the compiler fuses
// a multiplication with an addition, as it does for arm64. Rounding them before hashing would not help, because among
// millions some always lie on a boundary. So a digest also has a weighted sum of its floats, which can be compared
// with a tolerance.
package digest

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"hash"
	"math"
	"reflect"
	"runtime"
	"unsafe"
)

// Digest sums up a value.
type Digest struct {
	// Exact is a hash of every bit, and Discrete a hash of all but the floats.
	Exact    string `json:"exact"`
	Discrete string `json:"discrete"`
	// Sum is the sum of the floats, each with a pseudo-random weight. Squares is the sum of their squares.
	Sum     float64 `json:"sum"`
	Squares float64 `json:"squares"`
}

// Near reports whether two values differ by no more than the rounding of their floats. The weights have random
// signs, so errors of rounding add up as the floats' squares do.
func (d Digest) Near(other Digest) bool {
	const tolerance = 2e-6
	return d.Discrete == other.Discrete && math.Abs(d.Sum-other.Sum) <= tolerance*math.Sqrt(max(d.Squares, other.Squares))
}

// Arithmetic names the way that this program rounds. Programs with the same name load a scene to the same bits.
func Arithmetic() string {
	if multiplyAdd(1+0x1p-30, 1-0x1p-30, -1) != 0 {
		return runtime.GOARCH + " fused"
	}
	return runtime.GOARCH
}

//go:noinline
func multiplyAdd(x, y, z float64) float64 { return x*y + z }

// Of returns the digest of a value that is made of numbers, structs, arrays, slices and pointers.
func Of(value any) Digest {
	d, _ := Without[struct{}](value)
	return d
}

// Without is Of, but it leaves out the content of each T that the value points to, and returns those pointers.
// Which T stands in which place still counts.
func Without[T any](value any) (Digest, []*T) {
	w := walk{known: map[pointer]Digest{}, skipped: reflect.TypeFor[*T](), numbers: map[unsafe.Pointer]int{}}
	d := w.digest(reflect.ValueOf(value))
	pointers := make([]*T, len(w.numbers))
	for p, i := range w.numbers {
		pointers[i] = (*T)(p)
	}
	return d, pointers
}

type pointer struct {
	reflect.Type
	address unsafe.Pointer
}

// walk visits what each pointer leads to once.
type walk struct {
	known   map[pointer]Digest
	skipped reflect.Type
	numbers map[unsafe.Pointer]int // of the skipped pointers, in the order that they were met
}

func (w *walk) digest(v reflect.Value) Digest {
	s := summer{floats: sha256.New(), discrete: sha256.New()}
	w.add(&s, 0, v)
	discrete := s.discrete.Sum(nil)
	s.floats.Write(discrete)
	return Digest{hex.EncodeToString(s.floats.Sum(nil)[:16]), hex.EncodeToString(discrete[:16]), s.sum, s.squares}
}

// add adds a value. The key stands for the way to it, through fields and elements.
func (w *walk) add(s *summer, key uint64, v reflect.Value) {
	switch kind := v.Kind(); {
	case kind == reflect.Invalid || kind == reflect.String || v.IsZero():
	case kind == reflect.Bool:
		s.put(s.discrete, key, 1)
	case v.CanInt():
		s.put(s.discrete, key, uint64(v.Int()))
	case v.CanUint():
		s.put(s.discrete, key, v.Uint())
	case v.CanFloat():
		s.put(s.floats, key, math.Float64bits(v.Float()))
		s.weigh(key, v.Float())
	case kind == reflect.Struct:
		for field, value := range v.Fields() {
			w.add(s, childKey(key, field.Name), value)
		}
	case kind == reflect.Slice || kind == reflect.Array:
		w.addElements(s, key, v)
	case kind == reflect.Pointer:
		w.addPointer(s, key, v)
	case kind == reflect.Interface:
		w.add(s, key, v.Elem())
	default:
		panic(fmt.Sprintf("digest: a %v has no digest", v.Type())) // a mistake in the program, whatever the input
	}
}

func (w *walk) addElements(s *summer, key uint64, v reflect.Value) {
	if v.Kind() == reflect.Slice && v.Len() > 0 {
		s.put(s.discrete, key, uint64(v.Len()))
		scalar := v.Type().Elem()
		for scalar.Kind() == reflect.Array {
			scalar = scalar.Elem()
		}
		bytes := unsafe.Slice((*byte)(v.UnsafePointer()), uintptr(v.Len())*v.Type().Elem().Size())
		switch scalar.Kind() {
		case reflect.Uint8, reflect.Uint16, reflect.Uint32:
			s.discrete.Write(bytes)
			return
		case reflect.Float32:
			s.floats.Write(bytes)
			for i, x := range unsafe.Slice((*float32)(v.UnsafePointer()), len(bytes)/4) {
				s.weigh(key+uint64(i), float64(x))
			}
			return
		default:
		}
	}
	for i := range v.Len() {
		w.add(s, mix(key+uint64(i)), v.Index(i))
	}
}

func (w *walk) addPointer(s *summer, key uint64, v reflect.Value) {
	p := pointer{v.Type(), v.UnsafePointer()}
	if p.Type == w.skipped {
		if _, ok := w.numbers[p.address]; !ok {
			w.numbers[p.address] = len(w.numbers)
		}
		s.put(s.discrete, key, uint64(w.numbers[p.address]))
		return
	}
	d, ok := w.known[p]
	if !ok {
		w.known[p] = Digest{} // which ends a cycle
		d = w.digest(v.Elem())
		w.known[p] = d
	}
	s.put(s.discrete, key, 0)
	s.discrete.Write([]byte(d.Discrete))
	s.floats.Write([]byte(d.Exact))
	s.sum += weight(key) * d.Sum
	s.squares += d.Squares
}

// summer gathers one digest.
type summer struct {
	floats, discrete hash.Hash
	sum, squares     float64
	scratch          [16]byte
}

func (s *summer) put(to hash.Hash, key, value uint64) {
	to.Write(binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(s.scratch[:0], key), value))
}

func (s *summer) weigh(key uint64, x float64) {
	// A float that stands for "no limit" would drown the others.
	if !(math.Abs(x) < 1e15) {
		s.put(s.discrete, key, math.Float64bits(x))
		return
	}
	s.sum += weight(key) * x
	s.squares += x * x
}

// weight returns a number of either sign, with a size from 1/2 to 1.
func weight(key uint64) float64 {
	const signAndFraction = 1<<63 | (1<<52 - 1)
	return math.Float64frombits(mix(key)&signAndFraction | math.Float64bits(0.5))
}

func childKey(key uint64, name string) uint64 {
	for i := range len(name) {
		key = mix(key + uint64(name[i]))
	}
	return key
}

func mix(x uint64) uint64 {
	const odd = 0x9e3779b97f4a7c15
	x = (x + 1) * odd
	x = (x ^ x>>32) * odd
	return x ^ x>>29
}
