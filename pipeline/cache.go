package pipeline

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"unsafe"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/format/atomicfile"
	"github.com/vkrt/vkrt/vk/raw"
)

// A cache file is cacheMagic, a SHA-256 checksum, and the driver's data. The checksum covers the data, the driver's
// identity and the shaders' code, because drivers trust what they are given and may crash on anything else.
// A file that does not match is never an error, so the format can change freely.
const cacheMagic = "vkrt pipeline cache 1\n"

// largestCache bounds what is read from a file that something else wrote.
const largestCache = 1 << 30

// diskCache is a VkPipelineCache for one pipeline. With no folder its handle is null.
type diskCache struct {
	dev    *gpu.Device
	handle raw.PipelineCache
	path   string
	// identity is the hash of what the data is for, and loaded the data that the file had.
	identity, loaded []byte
}

func openCache(dev *gpu.Device, dir string, stages []*stage) (*diskCache, error) {
	c := &diskCache{dev: dev}
	if dir == "" {
		return c, nil
	}
	// The file's name leaves out the code and the driver's version, so that new ones replace the old.
	properties := &dev.Adapter().Properties
	name, identity := sha256.New(), sha256.New()
	_, _ = fmt.Fprintln(name, properties.VendorID, properties.DeviceID)
	_, _ = fmt.Fprintln(identity, properties.VendorID, properties.DeviceID, properties.DriverVersion, properties.PipelineCacheUUID)
	for _, s := range stages {
		_, _ = fmt.Fprintln(name, s, s.spec)
		identity.Write(s.module.Code())
	}
	c.path, c.identity = filepath.Join(dir, fmt.Sprintf("%x.vkcache", name.Sum(nil)[:12])), identity.Sum(nil)
	c.loaded = c.read()

	var err error
	c.handle, err = gpu.Create(dev, "vkCreatePipelineCache", dev.VK().CreatePipelineCache, &raw.PipelineCacheCreateInfo{
		SType: raw.StructureTypePipelineCacheCreateInfo, InitialDataSize: uintptr(len(c.loaded)), PInitialData: unsafe.Pointer(unsafe.SliceData(c.loaded)),
	})
	return c, err
}

func (c *diskCache) header(data []byte) []byte {
	checksum := sha256.New()
	checksum.Write(c.identity)
	checksum.Write(data)
	return checksum.Sum([]byte(cacheMagic))
}

// read returns the driver's data, or nil if the file is missing, stale or damaged.
func (c *diskCache) read() []byte {
	if info, err := os.Stat(c.path); err != nil || !info.Mode().IsRegular() || info.Size() > largestCache {
		return nil
	}
	file, err := os.ReadFile(c.path)
	if start := len(cacheMagic) + sha256.Size; err == nil && len(file) > start && bytes.Equal(file[:start], c.header(file[start:])) {
		c.dev.Log().Debug("pipeline cache loaded", "path", c.path)
		return slices.Clone(file[start:]) // for its alignment
	}
	c.dev.Log().Debug("pipeline cache ignored", "path", c.path)
	return nil
}

func (c *diskCache) save() {
	if c.handle == 0 {
		return
	}
	if err := c.write(); err != nil {
		c.dev.Log().Warn("pipeline cache not saved", "path", c.path, "error", err)
	}
}

func (c *diskCache) write() error {
	var size uintptr
	get := func(data []byte) error {
		return c.dev.Check("vkGetPipelineCacheData",
			c.dev.VK().GetPipelineCacheData(c.dev.Handle(), c.handle, &size, unsafe.Pointer(unsafe.SliceData(data))))
	}
	// A driver may write the same entries in another order, so only a new size means that there is more.
	if err := get(nil); err != nil || int(size) == len(c.loaded) {
		return err
	}
	data := make([]byte, size)
	if err := get(data); err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(c.path), 0o750); err != nil {
		return err
	}
	return atomicfile.Write(c.path, func(w io.Writer) error {
		_, err := w.Write(append(c.header(data[:size]), data[:size]...))
		return err
	})
}

func (c *diskCache) close() { c.dev.VK().DestroyPipelineCache(c.dev.Handle(), c.handle) }
