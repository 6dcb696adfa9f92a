package pipeline_test

import (
	"cmp"
	"errors"
	"testing"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/probe"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/sbt"
	"github.com/vkrt/vkrt/vk"
)

const hitWritesRecord = floatPayload + "layout(shaderRecordEXT) buffer Record { float scale; vec3 colour; }; void main() { value = scale * colour.z; }"

func scaled(by float32) sbt.Hits {
	return sbt.Hits{"primary": {Group: "hit", Data: light{Power: by, Colour: [3]float32{0, 0, 1}}}}
}

func TestRecordsChangeWhileFramesAreInFlight(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		pipe := newPipeline(t, dev, basic().with("a.rchit", hitWritesRecord), pipeline.Config{})
		table := pipe.NewTable()
		at := table.Add(scaled(0))
		bind, outputs := withOutputs(t, dev, 1, layers(t, dev, 1))
		const frames, launches = 12, 2
		got, want := make([]float32, frames*launches), make([]float32, frames*launches)
		var last vk.Submission
		for frame := range frames {
			last = must.Get(dev.Submit(t.Context(), func(cmd vk.Commands) error {
				for i := frame * launches; i < (frame+1)*launches; i++ {
					if i%5 == 0 {
						table.Add(scaled(-1))
					}
					want[i] = float32(i)
					must.Succeed(t, table.Set(at, scaled(want[i])))
					must.Succeed(t, pipe.RecordTrace(cmd, pipeline.Launch{Table: table, Width: 1, Height: 1, Bind: bind}))
					must.Succeed(t, outputs.RecordRead(cmd, 0, got[i:i+1]))
				}
				return nil
			}))(t)
		}
		pipe.Close()
		must.Succeed(t, last.Wait(t.Context()))
		must.Equal(t, got, want)
	})
}

func TestADiscardedUploadIsMadeAgain(t *testing.T) {
	dev := open(t)
	pipe := newPipeline(t, dev, basic().with("a.rchit", hitWritesRecord), pipeline.Config{})
	launch := pipeline.Launch{Table: pipe.NewTable(), Width: 1, Height: 1}
	launch.Bind, _ = withOutputs(t, dev, 1, layers(t, dev, 1))
	at, gaveUp := launch.Table.Add(scaled(0)), errors.New("gave up")
	for _, scale := range []float32{1, 2} {
		must.Succeed(t, launch.Table.Set(at, scaled(scale)))
		must.Fail(t, dev.Do(t.Context(), func(cmd vk.Commands) error { return errors.Join(pipe.RecordTrace(cmd, launch), gaveUp) }), gaveUp)
		expectTrace(t, dev, pipe, pipeline.Launch{Table: launch.Table, Bind: layers(t, dev, 1)}, scale)
	}
}

func TestOneChangedRecordIsUploadedAlone(t *testing.T) {
	dev := open(t)
	p := probe.New(t, dev)
	for range 1000 {
		p.Table.Add(probe.Hits("triangles", 1))
	}
	const middle = 1000
	world := tlas(t, dev, as.Instance{BLAS: blas(t, dev, as.TriangleList(probe.Triangle(0))), Hits: middle})
	must.Equal(t, p.Trace(t, world, probe.Down(.25, .25))[0].Tag, 1)

	// What a launch writes shows against a marker in the last byte of each record, which is padding.
	hit, onDevice := p.Table.Layout().Hit, pipeline.DeviceCopy(p.Table)
	bytes := make([]byte, onDevice.Size)
	transfer := func(move func(*gpu.Recording) error) {
		must.Succeed(t, (*gpu.Device)(dev).Do(t.Context(), func(cmd gpu.Commands) error {
			r := must.Get(cmd.Enter())(t)
			defer r.Leave()
			return move(r)
		}))
	}
	transfer(func(r *gpu.Recording) error { return r.Read(bytes, onDevice) })
	for i := range hit.Count {
		bytes[hit.Offset+(i+1)*hit.Stride-1] = 0xAB
	}
	transfer(func(r *gpu.Recording) error { return r.Write(onDevice, bytes) })

	must.Succeed(t, p.Table.Set(middle, sbt.Hits{"first": {Group: "triangles", Data: probe.Record{Tag: 9}}}))
	must.Equal(t, p.Trace(t, world, probe.Down(.25, .25))[0].Tag, 9)
	transfer(func(r *gpu.Recording) error { return r.Read(bytes, onDevice) })
	var written []int
	for i := range hit.Count {
		if bytes[hit.Offset+(i+1)*hit.Stride-1] != 0xAB {
			written = append(written, i)
		}
	}
	must.Equal(t, written, []int{middle})
}

func TestRecordDataIsChecked(t *testing.T) {
	dev := open(t)
	pipe := newPipeline(t, dev, basic().with("a.rchit", hitWritesRecord), pipeline.Config{})
	must.Fail(t, try(t, dev, pipe, nil, layers(t, dev, 1)), pipeline.ErrUnbound, "record data")
	type packed struct {
		Scale  float32
		Colour [3]float32
	}
	table := pipe.NewTable()
	must.Fail(t, table.SetRecord(0, sbt.Record{Group: "hit", Data: packed{}}), pipeline.ErrLayout, "a.rchit", "Colour", "4", "16")
	must.Fail(t, table.SetRecord(0, sbt.Record{Group: "hit", Data: struct{ Name string }{}}), pipeline.ErrPointer, "Name")
}

func TestEachRayGenShaderHasItsOwnRecord(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		const record = "layout(shaderRecordEXT) buffer Record { float given; };"
		pipe := newPipeline(t, dev, sources{
			"a.rgen": record + "void main() { outputs[0] = given; }", "b.rgen": record + "void main() { outputs[0] = -given; }",
		}, pipeline.Config{})
		table := pipe.NewTable()
		must.Succeed(t, errors.Join(table.SetRayGen("a.rgen", float32(1)), table.SetRayGen("b.rgen", float32(2))))
		expectTrace(t, dev, pipe, pipeline.Launch{Table: table, RayGen: "a.rgen"}, 1)
		expectTrace(t, dev, pipe, pipeline.Launch{Table: table, RayGen: "b.rgen"}, -2)
	})
}

func TestObjectsStreamInAndOut(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		p, world := probe.New(t, dev), must.Get(as.NewTLAS(dev, as.Options{}))(t)
		triangle := blas(t, dev, as.TriangleList(probe.Triangle(0)))
		instances, rays, want := make([]as.Instance, 4), make([]probe.Ray, 4), make([]uint32, 4)
		add := func(i int, tag uint32) {
			instances[i] = as.Instance{BLAS: triangle, Transform: probe.Moved(float32(2*i), 0, 0), Hits: p.Table.Add(probe.Hits("triangles", tag))}
			rays[i], want[i] = probe.Down(float32(2*i)+.25, .25), tag
		}
		for i := range instances {
			add(i, 0)
		}
		var first gpu.Span
		for frame := range 12 {
			leaving := frame * 3 % len(instances)
			must.Succeed(t, p.Table.Free(instances[leaving].Hits))
			add(leaving, uint32(10*frame))
			must.Succeed(t, world.Build(t.Context(), instances))
			for i, result := range p.Trace(t, world, rays...) {
				must.Equal(t, result.Tag, want[i])
			}
			first = cmp.Or(first, pipeline.DeviceCopy(p.Table))
		}
		must.Equal(t, p.Table.Len(), 2*(1+len(instances)))
		must.Equal(t, pipeline.DeviceCopy(p.Table) == first, true)

		must.Succeed(t, p.Table.Free(instances[2].Hits))
		must.Fail(t, must.Err(p.Try(t.Context(), world, rays...)), pipeline.ErrRange, "instance 2", "freed")
	})
}

func TestCallablesAreFoundWhileTheTableGrows(t *testing.T) {
	dev := open(t)
	pipe := newPipeline(t, dev, sources{
		"a.rgen": calls("0"), "a.rchit": hitWritesT,
		"add.rcall": callableData + "layout(shaderRecordEXT) buffer Record { float amount; }; void main() { value += amount; }",
	}, pipeline.Config{Callables: []string{"add.rcall"}, HitGroups: map[string]pipeline.HitGroup{"hit": {ClosestHit: "a.rchit"}}})
	table, buffers := pipe.NewTable(), map[gpu.Span]bool{}
	for n := range 40 {
		table.Add(primary("hit"))
		must.Succeed(t, table.SetCallable("add.rcall", float32(n)))
		expectTrace(t, dev, pipe, pipeline.Launch{Table: table}, float32(3+n))
		buffers[pipeline.DeviceCopy(table)] = true
	}
	if len(buffers) > 5 {
		t.Errorf("40 additions moved the table %d times", len(buffers))
	}
}
