package sbt_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/sbt"
	"github.com/vkrt/vkrt/vk"
)

// tagged returns the Hits of some geometries, whose primary records all hold tag.
func tagged(geometries int, tag uint32) []sbt.Hits {
	return slices.Repeat([]sbt.Hits{{"primary": {Group: "floor", Data: tag}}}, geometries)
}

// tags reads each hit record's data from the table's bytes.
func tags(table *sbt.Table) (all []uint32) {
	hit, encoded := table.Layout().Hit, table.Bytes()
	for i := range hit.Count {
		all = append(all, binary.LittleEndian.Uint32(encoded[hit.Offset+i*hit.Stride+32:]))
	}
	return all
}

func TestStreamingKeepsTheTableSmall(t *testing.T) {
	const objects, mostGeometries, rayTypes = 50, 8, 2
	type object struct {
		at         sbt.Offset
		geometries int
		tag        uint32
	}
	table, random := must.Get(sbt.New(config()))(t), rand.New(rand.NewPCG(1, 2))
	var live []object
	for tag := uint32(1); tag <= 20_000; tag++ {
		for len(live) >= objects-random.IntN(5) {
			i := random.IntN(len(live))
			must.Succeed(t, table.Free(live[i].at))
			live = slices.Delete(live, i, i+1)
		}
		geometries := 1 + random.IntN(mostGeometries)
		live = append(live, object{table.Add(tagged(geometries, tag)...), geometries, tag})
		if tag%1000 != 0 {
			continue
		}
		want, free := make([]uint32, table.Len()), slices.Repeat([]bool{true}, table.Len())
		for _, o := range live {
			for g := range o.geometries {
				first := int(o.at) + g*rayTypes
				want[first], free[first], free[first+1] = o.tag, false, false
			}
		}
		must.Equal(t, tags(table), want)
		for i := range free {
			must.Equal(t, table.IsFree(sbt.Offset(i)), free[i])
		}
	}
	must.Succeed(t, table.Err())
	if most := objects * mostGeometries * rayTypes; table.Len() > most {
		t.Errorf("the table has %d records, and %d would hold every object at the largest size", table.Len(), most)
	}
}

func TestFreedNeighboursAreJoined(t *testing.T) {
	table := must.Get(sbt.New(config()))(t)
	a, b, c, d := table.Add(tagged(1, 1)...), table.Add(tagged(1, 2)...), table.Add(tagged(1, 3)...), table.Add(tagged(1, 4)...)
	must.Succeed(t, errors.Join(table.Free(a), table.Free(c), table.Free(b)))
	must.Equal(t, table.Add(tagged(3, 5)...), a)

	// A free run at the end of the table is used even if it is too short.
	must.Succeed(t, table.Free(d))
	must.Equal(t, table.Add(tagged(2, 6)...), d)
	must.Equal(t, tags(table), []uint32{5, 0, 5, 0, 5, 0, 6, 0, 6, 0})
}

func TestFreeAndAddAllocateNothing(t *testing.T) {
	table, hits := must.Get(sbt.New(config()))(t), tagged(3, 1000)
	at := table.Add(hits...)
	table.Add(hits...)
	must.Equal(t, testing.AllocsPerRun(10, func() {
		must.Succeed(t, table.Free(at))
		at = table.Add(hits...)
	}), 0)
}

func TestMistakesWithFreedRecords(t *testing.T) {
	table := must.Get(sbt.New(config()))(t)
	kept, freed := table.Add(tagged(1, 1)...), table.Add(tagged(2, 2)...)
	must.Fail(t, table.Free(freed+2), sbt.ErrRange, "Add did not return")
	must.Fail(t, table.Free(100), sbt.ErrRange, "Add did not return")
	must.Succeed(t, table.Free(freed))
	must.Fail(t, table.Free(freed), sbt.ErrRange, "already freed")
	must.Fail(t, table.Set(kept, tagged(2, 3)...), sbt.ErrRange, "freed")
	must.Fail(t, new(sbt.Table).Free(0), vk.ErrInvalid, "NewTable")

	// A record that is placed by hand is no longer free, so Add goes around it.
	must.Succeed(t, table.SetRecord(freed+1, sbt.Record{Group: "floor", Data: uint32(4)}))
	table.Add(tagged(1, 5)...)
	must.Equal(t, tags(table), []uint32{1, 0, 0, 4, 5, 0})
}

func TestCopyFor(t *testing.T) {
	table := must.Get(sbt.New(config()))(t)
	first, second := table.Add(tagged(1, 1)...), table.Add(tagged(1, 2)...)
	must.Succeed(t, errors.Join(table.Free(first), table.SetRayGen("camera", uint8(9))))

	other, handle := config(), bytes.Repeat([]byte{7}, 32)
	other.RayGen = []sbt.Shader{{Name: "before"}, {Name: "camera"}}
	other.HitGroups = []sbt.Shader{{Name: "wall"}, {Name: "floor", Handle: handle}}
	copied := must.Get(table.CopyFor(other))(t)
	layout, encoded := copied.Layout(), copied.Bytes()
	must.Equal(t, encoded[layout.Hit.Offset+int(second)*layout.Hit.Stride:][:32], handle)
	must.Equal(t, encoded[layout.RayGen.Stride+32], 9)
	must.Equal(t, copied.Add(tagged(1, 3)...), first)
	must.Equal(t, tags(copied), []uint32{3, 0, 2, 0})
	must.Succeed(t, copied.Free(second))
	must.Equal(t, tags(table), []uint32{0, 0, 2, 0})

	other.HitGroups[1].CheckData = func(reflect.Type) error { return errors.New("no") }
	must.Fail(t, must.Err(table.CopyFor(other)), sbt.ErrData, "floor")
	other.HitGroups = nil
	must.Fail(t, must.Err(table.CopyFor(other)), sbt.ErrUnknownName, "floor")
	slices.Reverse(other.Miss)
	must.Fail(t, must.Err(table.CopyFor(other)), sbt.ErrInvalid, "ray types")
}
