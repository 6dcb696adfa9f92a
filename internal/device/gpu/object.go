package gpu

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"sync/atomic"

	"github.com/vkrt/vkrt/vk/raw"
)

// Object is the lifetime of something made on a device. It is destroyed once it is closed, nothing retains
// it, and every recording begun before that moment has finished. Waiting for all recordings, and not just
// those that named it, covers what shaders reach through addresses.
type Object struct {
	dev     *Device
	kind    string
	serial  uint64
	destroy func()
	// pooled marks the library's own reusable memory, which is not counted as an object.
	pooled bool
	// adopted marks a wrapper of something that the application owns.
	adopted bool

	name       atomic.Pointer[string]
	references atomic.Int32
	closed     atomic.Bool
}

// pendingDestroy is an object that waits for the recordings up to an ID.
type pendingDestroy struct {
	object *Object
	after  uint64
}

// NewObject registers a lifetime. destroy runs under the device's lock, so it may only call Vulkan.
func (d *Device) NewObject(kind string, destroy func()) *Object {
	o := &Object{dev: d, kind: kind, destroy: destroy}
	o.references.Store(1)
	d.mu.Lock()
	defer d.mu.Unlock()
	d.lastSerial++
	o.serial = d.lastSerial
	d.objects[o] = struct{}{}
	return o
}

// Device returns the device that the object was made on, or nil for a nil object.
func (o *Object) Device() *Device {
	if o == nil {
		return nil
	}
	return o.dev
}

// Serial identifies the object on its device for good, unlike its handle, which may be reused.
func (o *Object) Serial() uint64 { return o.serial }

// String names the object for an error message.
func (o *Object) String() string {
	if name := o.name.Load(); name != nil {
		return fmt.Sprintf("%s %q", o.kind, *name)
	}
	return fmt.Sprintf("%s #%d", o.kind, o.serial)
}

// SetName names the object in errors and, if it has a handle, in validation messages and GPU debuggers.
func (o *Object) SetName(name string, kind raw.ObjectType, handle uint64) {
	if name == "" || o.Enter() != nil {
		return
	}
	defer o.dev.Leave()
	o.name.Store(&name)
	if handle != 0 {
		o.dev.NameHandle(name, kind, handle)
	}
}

// NameHandle gives a Vulkan object a debug name. A name is a convenience, so a failure is ignored.
func (d *Device) NameHandle(name string, kind raw.ObjectType, handle uint64) {
	if d.instance.canName && name != "" {
		_ = d.instance.VK.SetDebugUtilsObjectNameEXT(d.handle, &raw.DebugUtilsObjectNameInfoEXT{
			SType:      raw.StructureTypeDebugUtilsObjectNameInfoEXT,
			ObjectType: kind, ObjectHandle: handle, PObjectName: raw.CString(name),
		})
	}
}

// UsableOn reports why the object cannot be used on d, if it cannot.
func (o *Object) UsableOn(d *Device) error {
	switch {
	case o == nil:
		return fmt.Errorf("%w: a nil or zero object; make it with its constructor", ErrInvalid)
	case o.closed.Load():
		return fmt.Errorf("%v was %w", o, ErrClosed)
	case o.dev != d:
		return fmt.Errorf("%w: %v belongs to another vk.Device; make all that works together on one", ErrWrongDevice, o)
	}
	return nil
}

// Enter is Device.Enter for a call on the object.
func (o *Object) Enter() error {
	if o == nil {
		return o.UsableOn(nil)
	}
	if err := o.dev.Enter(); err != nil {
		return err
	}
	err := o.UsableOn(o.dev)
	if err != nil {
		o.dev.Leave()
	}
	return err
}

// Hold is Enter, and also keeps the object from being destroyed if another goroutine closes it.
// Unhold must follow if it succeeds.
func (o *Object) Hold() error {
	if err := o.Enter(); err != nil {
		return err
	}
	if !o.Retain() {
		o.dev.Leave()
		return o.UsableOn(o.dev)
	}
	return nil
}

// Unhold ends what Hold started.
func (o *Object) Unhold() {
	o.Release()
	o.dev.Leave()
}

// Close gives up the owner's reference, and reports whether this was the first call.
func (o *Object) Close() bool {
	if o == nil || o.closed.Swap(true) {
		return false
	}
	o.Release()
	return true
}

// Retain adds a reference, unless the last one is already gone.
func (o *Object) Retain() bool {
	for {
		count := o.references.Load()
		if count == 0 || o.references.CompareAndSwap(count, count+1) {
			return count > 0
		}
	}
}

// Release gives up a reference.
func (o *Object) Release() {
	d := o.dev
	// A closed or lost device destroys everything in its own Close.
	if o.references.Add(-1) != 0 || d.Enter() != nil {
		return
	}
	defer d.Leave()
	d.mu.Lock()
	defer d.mu.Unlock()
	d.toDestroy = append(d.toDestroy, pendingDestroy{o, d.lastID})
	_ = d.collectLocked() // the next wait meets the same failure and reports it
}

// destroyUnused destroys the objects that no recording can still use.
func (d *Device) destroyUnused() {
	done := 0
	for _, c := range d.toDestroy {
		if len(d.live) > 0 && d.live[0].id.Load() <= c.after {
			break
		}
		d.destroyObject(c.object)
		done++
	}
	if done > 0 {
		d.toDestroy = slices.Delete(d.toDestroy, 0, done)
	}
}

func (d *Device) destroyObject(o *Object) {
	o.destroy()
	delete(d.objects, o)
}

// destroyObjects destroys every object, newest first, so that each goes before what it was made from.
func (d *Device) destroyObjects() {
	for _, o := range slices.SortedFunc(maps.Keys(d.objects), func(a, b *Object) int { return cmp.Compare(b.serial, a.serial) }) {
		d.destroyObject(o)
	}
	d.toDestroy = nil
}
