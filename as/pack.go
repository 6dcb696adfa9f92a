package as

import (
	"fmt"
	"math"
	"unsafe"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/geom"
)

// instanceSize is the size of a PackedInstance.
const instanceSize = uint64(unsafe.Sizeof(PackedInstance{}))

// upload packs the instances into device memory, and returns their address.
func (s *tlasState) upload(r *gpu.Recording, instances []Instance) (uint64, error) {
	bytes, address, err := r.Input(uint64(len(instances)) * instanceSize)
	if err != nil {
		return 0, err
	}
	return address, s.pack(r, gpu.Items[PackedInstance](bytes), instances)
}

// pack checks and packs the instances, holds their BLASes and finds their classes.
func (s *tlasState) pack(r *gpu.Recording, packed []PackedInstance, instances []Instance) error {
	for i := s.packPlain(packed, instances, 0); i < len(instances); i = s.packPlain(packed, instances, i+1) {
		if instances[i].BLAS == nil {
			return fmt.Errorf("%w %d: its BLAS is nil", ErrInstance, i)
		}
		if err := s.packOne(r, &packed[i], &instances[i], i); err != nil {
			return fmt.Errorf("instance %d: %w", i, err)
		}
	}
	return nil
}

// packOne adds any instance that has a BLAS, or says what is wrong with it.
func (s *tlasState) packOne(r *gpu.Recording, packed *PackedInstance, in *Instance, index int) error {
	if err := s.hold(r, in.BLAS); err != nil {
		return err
	}
	if err := in.packInto(packed, in.BLAS.heldAddress); err != nil {
		return err
	}
	if in.Flags&Hidden != 0 {
		s.mayHaveInactive = true
	} else if key := newClassKey(in.BLAS, uint32(in.Hits)|uint32(in.Flags)<<24, uint32(in.mask())); key != s.lastClass() {
		s.runs = append(s.runs, classRun{key.fields, index, in.BLAS})
	}
	return nil
}

// packPlain does what packOne does for plain instances, from the index first. It returns the index of the first that is
// not plain. A plain instance is visible and valid, its BLAS is held already, and its last row is exactly 0 0 0 1.
//
// This loop is most of what a moving scene costs the host. It makes no call, so that its values stay in registers.
func (s *tlasState) packPlain(packed []PackedInstance, instances []Instance, first int) int {
	const one, signBit = 0x3F800000, 1 << 31
	packed, class := packed[:len(instances)], s.lastClass()
	for i := first; i < len(instances); i++ {
		in, out := &instances[i], &packed[i]
		b, m := in.BLAS, &in.Transform
		customIndex, hits, flags, mask := in.CustomIndex, uint32(in.Hits), in.Flags, uint32(in.Mask)
		lastRowError := (math.Float32bits(m[3])|math.Float32bits(m[7])|math.Float32bits(m[11]))&^signBit | (math.Float32bits(m[15]) ^ one)
		if b == nil || b.visited != s.stamp || lastRowError != 0 || customIndex|hits > max24Bits || flags >= opacityFlags {
			return i
		}

		xx, yx, zx, tx := m[0], m[4], m[8], m[12]
		xy, yy, zy, ty := m[1], m[5], m[9], m[13]
		xz, yz, zz, tz := m[2], m[6], m[10], m[14]
		out.Rows[0][0], out.Rows[0][1], out.Rows[0][2], out.Rows[0][3] = xx, yx, zx, tx
		out.Rows[1][0], out.Rows[1][1], out.Rows[1][2], out.Rows[1][3] = xy, yy, zy, ty
		out.Rows[2][0], out.Rows[2][1], out.Rows[2][2], out.Rows[2][3] = xz, yz, zz, tz
		if mask == 0 {
			mask = 0xFF
		}
		hitsAndFlags := hits | uint32(flags)<<24
		out.CustomIndexAndMask, out.HitsAndFlags, out.BLAS = customIndex|mask<<24, hitsAndFlags, b.heldAddress

		// This only accepts what geom.CheckTransform would. An element that is not finite makes sum-sum NaN.
		x := geom.Vec{X: float64(xx), Y: float64(xy), Z: float64(xz)}
		y := geom.Vec{X: float64(yx), Y: float64(yy), Z: float64(yz)}
		z := geom.Vec{X: float64(zx), Y: float64(zy), Z: float64(zz)}
		determinant := x.Dot(y.Cross(z))
		sum := determinant + float64(tx+ty+tz)
		if !(determinant*determinant > sum-sum) {
			return i
		}

		if key := newClassKey(b, hitsAndFlags, mask); key != class {
			n := len(s.runs)
			if n == cap(s.runs) {
				return i
			}
			class, s.runs = key, s.runs[:n+1]
			s.runs[n] = classRun{key.fields, i, b}
		}
	}
	return len(instances)
}
