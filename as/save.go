package as

import (
	"context"
	"fmt"
	"io"
	"math"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// serializedAlignment is what the address of a serialized structure must be a multiple of.
const serializedAlignment = 256

// Save writes the BLAS to w in the driver's own form, from which [LoadBLAS] restores it with no build. Only the same
// or a compatible driver can load it, so the file is a cache and does not replace the geometry.
//
// order is kept in the file for LoadBLAS to return, and may be nil. If the primitives were reordered before the build,
// pass the result of [OrderTriangles] or [OrderBoxes]: without it, gl_PrimitiveID no longer leads to the source mesh.
func (b *BLAS) Save(ctx context.Context, w io.Writer, order []uint32) error {
	if w == nil {
		return fmt.Errorf("%w: a nil writer", vk.ErrInvalid)
	}
	dev := b.lifetime().Device()
	var state blasState
	var query sizeQuery
	defer query.close()
	err := dev.Do(ctx, withTracker(func(r *gpu.Recording) error {
		if err := b.builtIn(r); err != nil {
			return err
		}
		state = b.state
		if err := checkOrder(order, state.primitives); err != nil {
			return fmt.Errorf("%w: saving %v: %w", vk.ErrInvalid, b.object, err)
		}
		return query.record(r, raw.QueryTypeAccelerationStructureSerializationSizeKHR, state.storage.handle)
	}))
	if err != nil {
		return err
	}

	file := blasFile{
		name: b.name, driver: dev.Adapter().Driver(), flags: b.flags, contents: state.contents,
		topologies: b.topologies, indexHashes: b.indexHashes, order: order,
	}
	err = dev.Do(ctx, withTracker(func(r *gpu.Recording) (err error) {
		file.serialized, err = b.recordSerialize(r, &query, state.version)
		return err
	}))
	if err != nil {
		return err
	}
	if _, err := deserializedSize(file.serialized); err != nil {
		return fmt.Errorf("%w: it serialized %v wrongly: %w", vk.ErrDriver, b.object, err)
	}
	if err := file.write(w); err != nil {
		return fmt.Errorf("saving %v: %w", b.object, err)
	}
	return nil
}

// recordSerialize returns memory that holds the serialized BLAS once the recording has finished. query has asked for
// its size, when the BLAS had the given version.
func (b *BLAS) recordSerialize(r *gpu.Recording, query *sizeQuery, version uint64) ([]byte, error) {
	if err := b.builtIn(r); err != nil {
		return nil, err
	}
	if b.state.version != version {
		return nil, b.conflict()
	}
	sizes, err := query.results(r.Device())
	if err != nil {
		return nil, err
	}
	if sizes[0] == 0 || sizes[0] > math.MaxInt {
		return nil, fmt.Errorf("%w: it gave %v a serialized size of %d bytes", vk.ErrDriver, b.object, sizes[0])
	}
	r.ExpectNoRepeat()
	target, err := r.Scratch(gpu.AlignUp(sizes[0], 4), serializedAlignment)
	if err != nil {
		return nil, fmt.Errorf("saving %v: %w", b.object, err)
	}
	// A driver need not write every byte, and the file must not get whatever was in the memory before.
	commands := r.Device().VK()
	r.Sync(raw.PipelineStageTransferBit)
	commands.CmdFillBuffer(r.Handle(), target.Buffer.Handle, raw.DeviceSize(target.Offset), raw.DeviceSize(target.Size), 0)

	info := &raw.CopyAccelerationStructureToMemoryInfoKHR{
		SType: raw.StructureTypeCopyAccelerationStructureToMemoryInfoKHR,
		Src:   b.state.storage.handle, Mode: raw.CopyAccelerationStructureModeSerializeKHR,
	}
	*info.Dst.DeviceAddress() = raw.DeviceAddress(target.Address())
	r.Sync(raw.PipelineStageAccelerationStructureBuildBitKHR)
	commands.CmdCopyAccelerationStructureToMemoryKHR(r.Handle(), info)
	serialized := make([]byte, sizes[0])
	return serialized, r.Read(serialized, target.Part(0, sizes[0]))
}

// LoadBLAS reads a BLAS that [BLAS.Save] wrote, and the order that was saved with it. The BLAS has the options that it
// was built with, though its first refit takes as long as a build. LoadBLAS reads no further than the end of the BLAS,
// so one stream may hold several.
//
// It fails with [ErrBadFile] or [ErrIncompatible] before the driver gets the structure; build the BLAS again then.
// The checksum finds damage and not forgery, and drivers trust what they load, so load only files that you trust.
func LoadBLAS(ctx context.Context, dev *vk.Device, r io.Reader) (blas *BLAS, order []uint32, err error) {
	if r == nil {
		return nil, nil, fmt.Errorf("%w: a nil reader", vk.ErrInvalid)
	}
	file, err := readBLASFile(r)
	if err != nil {
		return nil, nil, err
	}
	err = (*gpu.Device)(dev).Do(ctx, withTracker(func(r *gpu.Recording) (err error) {
		blas, err = file.recordLoad(r)
		return err
	}))
	if err != nil {
		blas.Close()
		return nil, nil, err
	}
	return blas, file.order, nil
}

func (f *blasFile) checkCompatible(dev *gpu.Device) error {
	if err := dev.Require(gpu.FeatureStructures); err != nil {
		return err
	}
	compatibility := new(raw.AccelerationStructureCompatibilityIncompatibleKHR)
	dev.VK().GetDeviceAccelerationStructureCompatibilityKHR(dev.Handle(), &raw.AccelerationStructureVersionInfoKHR{
		SType: raw.StructureTypeAccelerationStructureVersionInfoKHR, PVersionData: &f.serialized[0],
	}, compatibility)
	if *compatibility != raw.AccelerationStructureCompatibilityCompatibleKHR {
		return fmt.Errorf("%w: it was saved by the driver %q, and %q cannot load it; build the BLAS and save it again",
			ErrIncompatible, f.driver, dev.Adapter().Driver())
	}
	if f.flags&raw.BuildAccelerationStructureAllowDataAccessKHR != 0 {
		return dev.Require(gpu.FeaturePositionFetch)
	}
	return nil
}

func (f *blasFile) recordLoad(r *gpu.Recording) (*BLAS, error) {
	dev := r.Device()
	if err := f.checkCompatible(dev); err != nil {
		return nil, err
	}
	r.ExpectNoRepeat()
	bytes, address, err := r.Input(uint64(len(f.serialized)) + serializedAlignment)
	if err != nil {
		return nil, err
	}
	source := gpu.AlignUp(address, serializedAlignment)
	copy(bytes[source-address:], f.serialized)
	target, err := newStorage(dev, raw.AccelerationStructureTypeBottomLevelKHR, f.size, f.name)
	if err != nil {
		return nil, err
	}

	info := &raw.CopyMemoryToAccelerationStructureInfoKHR{
		SType: raw.StructureTypeCopyMemoryToAccelerationStructureInfoKHR,
		Dst:   target.handle, Mode: raw.CopyAccelerationStructureModeDeserializeKHR,
	}
	*info.Src.DeviceAddress() = raw.DeviceAddress(source)
	r.Sync(raw.PipelineStageAccelerationStructureBuildBitKHR)
	dev.VK().CmdCopyMemoryToAccelerationStructureKHR(r.Handle(), info)
	b := newBLAS(dev, f.name, f.flags, f.topologies, f.indexHashes)
	b.change(r, blasState{contents: f.contents, storage: target, loaded: true})
	return b, nil
}
