package sbt_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/sbt"
)

var devices = map[string]sbt.Limits{
	"NVIDIA":        {HandleSize: 32, HandleAlignment: 32, BaseAlignment: 64, MaxStride: 4096},
	"AMD Windows":   {HandleSize: 32, HandleAlignment: 4, BaseAlignment: 64, MaxStride: 4096},
	"RADV":          {HandleSize: 32, HandleAlignment: 16, BaseAlignment: 32, MaxStride: 16384},
	"ANV":           {HandleSize: 32, HandleAlignment: 16, BaseAlignment: 16, MaxStride: 65535},
	"Intel Windows": {HandleSize: 32, HandleAlignment: 32, BaseAlignment: 32, MaxStride: 1<<32 - 1},
	"lavapipe":      {HandleSize: 32, HandleAlignment: 16, BaseAlignment: 32, MaxStride: 16384},
}

// model is a random table beside what each of its records should start with.
type model struct {
	random                       *rand.Rand
	config                       sbt.Config
	table                        *sbt.Table
	rayGen, miss, hit, callables [][]byte
}

func (m *model) bytes(n int) []byte {
	data := make([]byte, n)
	for i := range data {
		data[i] = byte(1 + m.random.IntN(255))
	}
	return data
}

func (m *model) shaders(least int, records *[][]byte) (list []sbt.Shader) {
	for i := range least + m.random.IntN(4) {
		list = append(list, sbt.Shader{Name: fmt.Sprint("shader", i), Handle: m.bytes(32), DataSize: m.random.IntN(40)})
		*records = append(*records, list[i].Handle)
	}
	return list
}

// data returns a byte array of any length, and the record that holds it.
func (m *model) data(shader sbt.Shader) (data any, record []byte) {
	content := m.bytes(m.random.IntN(100))
	array := reflect.New(reflect.ArrayOf(len(content), reflect.TypeFor[byte]())).Elem()
	reflect.Copy(array, reflect.ValueOf(content))
	return array.Interface(), append(bytes.Clone(shader.Handle), content...)
}

func (m *model) change(t *testing.T) {
	t.Helper()
	setOne := func(list []sbt.Shader, records [][]byte, set func(string, any) error) {
		if len(list) > 0 {
			i := m.random.IntN(len(list))
			var data any
			data, records[i] = m.data(list[i])
			must.Succeed(t, set(list[i].Name, data))
		}
	}
	stride := len(m.config.Miss)
	switch choice := m.random.IntN(6); {
	case choice == 0:
		setOne(m.config.RayGen, m.rayGen, m.table.SetRayGen)
		setOne(m.config.Callables, m.callables, m.table.SetCallable)
	case choice == 1:
		setOne(m.config.Miss, m.miss, m.table.SetMiss)
	case choice == 2 && len(m.hit) > 0:
		at := m.random.IntN(len(m.hit)/stride) * stride
		must.Succeed(t, m.table.Set(sbt.Offset(at), m.hits(at)))
	default:
		first, geometries := len(m.hit), make([]sbt.Hits, 1+m.random.IntN(3))
		m.hit = append(m.hit, make([][]byte, len(geometries)*stride)...)
		for g := range geometries {
			geometries[g] = m.hits(first + g*stride)
		}
		must.Equal(t, m.table.Add(geometries...), sbt.Offset(first))
	}
}

// hits places records by the specification's formula: instance offset + geometry × stride + ray offset.
func (m *model) hits(first int) sbt.Hits {
	hits := sbt.Hits{}
	for rayOffset, rayType := range m.config.Miss {
		if group := m.config.HitGroups[m.random.IntN(len(m.config.HitGroups))]; m.random.IntN(4) > 0 {
			record := sbt.Record{Group: group.Name}
			record.Data, m.hit[first+rayOffset] = m.data(group)
			hits[rayType.Name] = record
		}
	}
	return hits
}

func (m *model) check(t *testing.T, table []byte) {
	t.Helper()
	limits, layout, end := m.config.Limits, m.table.Layout(), 0
	for i, region := range []sbt.Region{layout.RayGen, layout.Miss, layout.Hit, layout.Callable} {
		records := [][][]byte{m.rayGen, m.miss, m.hit, m.callables}[i]
		if region.Offset < end || region.Offset%limits.BaseAlignment != 0 || region.Stride%limits.HandleAlignment != 0 ||
			region.Stride > limits.MaxStride || region.Count != len(records) || (i == 0 && region.Stride%limits.BaseAlignment != 0) {
			t.Fatalf("region %d of %+v breaks a rule", i, layout)
		}
		for _, shader := range [][]sbt.Shader{m.config.RayGen, m.config.Miss, m.config.HitGroups, m.config.Callables}[i] {
			if region.Stride < limits.HandleSize+shader.DataSize {
				t.Fatalf("a stride of %d does not hold %d bytes of data", region.Stride, shader.DataSize)
			}
		}
		for j, want := range records {
			if got := bytes.TrimRight(table[region.Offset+j*region.Stride:][:region.Stride], "\x00"); !bytes.Equal(got, want) {
				t.Fatalf("record %d of region %d is %x, want %x", j, i, got, want)
			}
		}
		end = region.Offset + region.Size()
	}
	must.Equal(t, len(table), end)
}

func TestLayoutOnEveryDevice(t *testing.T) {
	for name, limits := range devices {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(60) {
				m := &model{random: rand.New(rand.NewPCG(seed, 1))}
				m.config = sbt.Config{
					Limits: limits, RayGen: m.shaders(1, &m.rayGen), Miss: m.shaders(1, &m.miss),
					Callables: m.shaders(0, &m.callables), HitGroups: m.shaders(1, new([][]byte)),
				}
				m.table = must.Get(sbt.New(m.config))(t)
				// The copy follows the table by its changes alone, for as long as the layout stays.
				copied := m.table.Bytes()
				for range 20 {
					layout, revision := m.table.Layout(), m.table.Revision()
					m.change(t)
					if m.table.Layout() != layout {
						copied = m.table.Bytes()
					}
					m.table.Changes(revision, nil, func(offset int, record []byte) bool { return copy(copied[offset:], record) > 0 })
					m.check(t, copied)
				}
			}
		})
	}
}

func config() sbt.Config {
	return sbt.Config{
		Limits: devices["NVIDIA"], RayGen: []sbt.Shader{{Name: "camera"}}, Miss: []sbt.Shader{{Name: "primary"}, {Name: "shadow"}},
		HitGroups: []sbt.Shader{{Name: "floor", Handle: bytes.Repeat([]byte{1}, 32)}},
	}
}

func TestMistakesLeaveTheTableAsItWas(t *testing.T) {
	table := must.Get(sbt.New(config()))(t)
	good := sbt.Hits{"primary": {Group: "floor", Data: uint32(7)}}
	at := table.Add(good)
	before, other := table.Bytes(), sbt.Hits{"primary": {Group: "floor", Data: uint32(8)}}

	must.Fail(t, table.Set(at, sbt.Hits{"primary": other["primary"], "shadwo": {}}), sbt.ErrUnknownName, "shadwo", "shadow")
	must.Fail(t, table.Set(at, sbt.Hits{"primary": {Group: "wall"}}), sbt.ErrUnknownName, "wall", "floor")
	must.Fail(t, table.Set(at, sbt.Hits{"primary": {Data: 1.0}}), sbt.ErrUnknownName)
	must.Fail(t, table.Set(at, other, other), sbt.ErrRange)
	must.Fail(t, table.SetRecord(1<<24, sbt.Record{}), sbt.ErrRange, "24 bits")
	must.Fail(t, table.SetCallable("none", nil), sbt.ErrUnknownName)
	must.Fail(t, table.SetMiss("primary", [4065]byte{}), sbt.ErrData, "4065", "4064")
	for _, data := range []any{"text", []float32{1}, struct{ P *float32 }{}, map[int]int{}, 1} {
		must.Fail(t, table.SetRayGen("camera", data), sbt.ErrData, "camera")
	}
	must.Succeed(t, table.Err())
	table.Add(good, sbt.Hits{"first": {}})
	table.Add()
	must.Fail(t, table.Err(), sbt.ErrUnknownName, "first")
	must.Equal(t, table.Bytes(), before)
}

func TestShadersCanRefuseData(t *testing.T) {
	refusal, c := errors.New("no floats"), config()
	c.Miss[0].CheckData = func(reflect.Type) error { return refusal }
	must.Fail(t, must.Get(sbt.New(c))(t).SetMiss("primary", float32(1)), refusal)
}

func TestBadConfigs(t *testing.T) {
	for _, spoil := range []func(*sbt.Config){
		func(c *sbt.Config) { c.Limits = sbt.Limits{} },
		func(c *sbt.Config) { c.Limits.BaseAlignment = 48 },
		func(c *sbt.Config) { c.Miss[1].Name = "primary" },
		func(c *sbt.Config) { c.RayGen[0].Name = "" },
		func(c *sbt.Config) { c.RayGen[0].Handle = []byte{1} },
	} {
		c := config()
		spoil(&c)
		must.Fail(t, must.Err(sbt.New(c)), sbt.ErrInvalid)
	}
	for _, table := range []*sbt.Table{nil, {}} {
		table.Add(sbt.Hits{})
		must.Fail(t, table.SetRecord(0, sbt.Record{}), sbt.ErrInvalid)
		must.Equal(t, len(table.Bytes()), 0)
	}
}
