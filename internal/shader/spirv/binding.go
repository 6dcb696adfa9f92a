package spirv

import (
	"cmp"
	"math"
)

// binding describes a resource variable. The name is set even on error.
func (r *reflector) binding(variable id) (Binding, error) {
	b := Binding{Name: r.name(variable), Count: 1}
	var hasSet, hasBinding bool
	b.Set, hasSet = r.decoration(variable, whole, decorDescriptorSet)
	b.Binding, hasBinding = r.decoration(variable, whole, decorBinding)
	if !hasSet || !hasBinding {
		return b, malformed("it has no descriptor set or no binding number")
	}
	typ := r.def(r.pointee(variable))
	for ; typ.op == opTypeArray || typ.op == opTypeRuntimeArray; typ = r.def(typ.args[0]) {
		length, err := r.arrayLength(typ)
		if err := cmp.Or(err, r.spend(1)); err != nil {
			return b, err
		}
		b.IsArray, b.Count = true, uint32(min(uint64(b.Count)*uint64(length), math.MaxUint32))
	}
	b.NeedsUniformIndex = b.IsArray && r.uniformlyIndexed[variable]
	b.QueriesLength = r.lengthQueried[variable]
	switch class := r.def(variable).args[0]; {
	case class != classUniformConstant && typ.op == opTypeStruct:
		return r.bufferBinding(b, class, typ.result)
	case typ.op == opTypeAccelerationStructure:
		b.Kind = KindAccelerationStructure
	case typ.op == opTypeSampler:
		b.Kind = KindSampler
	case typ.op == opTypeImage:
		return r.imageBinding(b, typ, KindSampledImage)
	case typ.op == opTypeSampledImage && r.def(typ.args[0]).op == opTypeImage:
		return r.imageBinding(b, r.def(typ.args[0]), KindCombinedImageSampler)
	default:
		return b, malformed("its type is not a buffer, image, sampler or acceleration structure")
	}
	return b, nil
}

func (r *reflector) bufferBinding(b Binding, class uint32, block id) (_ Binding, err error) {
	b.Kind = KindUniformBuffer
	// Before SPIR-V 1.3, a storage buffer was a uniform decorated BufferBlock.
	if _, old := r.decoration(block, whole, decorBufferBlock); old || class == classStorageBuffer {
		b.Kind = KindStorageBuffer
	}
	b.BlockName = r.typeName(block)
	b.Name = cmp.Or(b.Name, b.BlockName)
	b.Block, err = r.typeOf(block)
	return b, err
}

func (r *reflector) imageBinding(b Binding, image *instruction, sampled DescriptorKind) (_ Binding, err error) {
	dim, storage, format := image.args[1], image.args[5] == imageIsStorage, image.args[6]
	if int(format) >= len(imageFormats) {
		return b, image.errorf("declares an image of unknown format %d", format)
	}
	switch {
	case dim == dimSubpassData:
		b.Kind = KindInputAttachment
	case dim == dimBuffer && storage:
		b.Kind = KindStorageTexelBuffer
	case dim == dimBuffer:
		b.Kind = KindUniformTexelBuffer
	case storage:
		b.Kind = KindStorageImage
	default:
		b.Kind = sampled
	}
	b.Image = ImageInfo{
		Dim: dim, Shadow: image.args[2] == 1, Arrayed: image.args[3] != 0, Multisampled: image.args[4] != 0, Format: imageFormats[format],
	}
	b.Image.Sampled, err = r.typeOf(image.args[0])
	return b, err
}
