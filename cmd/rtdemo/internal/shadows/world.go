package shadows

import (
	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/sbt"
	"github.com/vkrt/vkrt/vk"
)

// rayTypes is the number of hit records of a geometry: one for primary rays, and one for shadow rays.
const rayTypes = 2

// world is a scene on the device. It outlives a pipeline, so it lists the records that a table must hold.
type world struct {
	dev   *vk.Device
	owned []interface{ Close() }

	instances []as.Instance
	records   []sbt.Hits
	tlas      *as.TLAS

	isMovable, isBuilt, moved bool

	form       Form
	light      [4]float32
	up         [3]float32
	shadowTMin float32

	// Only models have these.
	materials *vk.Buffer[material]
	textures  []vk.Resource
}

// keep makes the world the owner of what a constructor returned.
func keep[T interface{ Close() }](made T, err error) func(*world) (T, error) {
	return func(w *world) (T, error) {
		if err == nil {
			w.owned = append(w.owned, made)
		}
		return made, err
	}
}

func (w *world) close() {
	for _, object := range w.owned {
		object.Close()
	}
	w.owned = nil
}

// addRecords returns the offset that a table will give to hits.
func (w *world) addRecords(hits sbt.Hits) sbt.Offset {
	w.records = append(w.records, hits)
	return sbt.Offset(rayTypes * (len(w.records) - 1))
}

func (w *world) recordChanges(cmd vk.Commands) error {
	switch {
	case !w.isBuilt:
		return w.tlas.RecordBuild(cmd, w.instances)
	case w.moved:
		return w.tlas.RecordRefit(cmd, w.instances)
	}
	return nil
}
