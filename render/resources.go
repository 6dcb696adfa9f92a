package render

import "github.com/vkrt/vkrt/vk"

// resources makes device objects and closes them together. After the first error it makes no more,
// and returns nil, so that a run of uploads needs one check.
type resources struct {
	dev   *vk.Device
	owned []interface{ Close() }
	err   error
}

func own[T interface{ Close() }](r *resources, create func() (T, error)) (object T) {
	if r.err == nil {
		if object, r.err = create(); r.err == nil {
			r.owned = append(r.owned, object)
		}
	}
	return object
}

func (r *resources) close() {
	for _, object := range r.owned {
		object.Close()
	}
	r.owned = nil
}

// newBuffer makes room for at least one element, so that every array has an address.
func newBuffer[T any](r *resources, n int) *vk.Buffer[T] {
	return own(r, func() (*vk.Buffer[T], error) { return vk.NewBuffer[T](r.dev, max(n, 1)) })
}

// newBufferFrom returns a copy of data on the device, or nil if there is none.
func newBufferFrom[T any](r *resources, data []T) *vk.Buffer[T] {
	if len(data) == 0 {
		return nil
	}
	return own(r, func() (*vk.Buffer[T], error) { return vk.NewBufferFrom(r.dev, data) })
}

// upload returns the address of a copy of data on the device, or zero if there is none.
func upload[T any](r *resources, data []T) vk.Address { return newBufferFrom(r, data).Address() }

func recordClear[T any](cmd vk.Commands, buffer *vk.Buffer[T]) error {
	var zero T
	return buffer.RecordFill(cmd, zero)
}
