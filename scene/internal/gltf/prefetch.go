package gltf

import (
	"cmp"
	"errors"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/vkrt/vkrt/scene/internal/source"
)

// decodeTask is a compressed stream that can be decoded beside the others. It keeps its own error,
// which is reported when the stream is used, so that errors come in the order of the file.
type decodeTask struct {
	size   int64
	decode func(*source.Job)
}

// prefetch decodes, in parallel, the compressed data of the meshes that the nodes show.
func (g *File) prefetch(nodes []int) error {
	if !slices.ContainsFunc(g.doc.BufferViews, func(v bufferView) bool { return v.isCompressed() }) && !slices.Contains(g.doc.ExtensionsUsed, dracoName) {
		return nil
	}
	tasks, err := g.decodeTasks(nodes)
	if err != nil {
		return err
	}
	// With the largest first, no core is left alone with one at the end.
	slices.SortFunc(tasks, func(a, b decodeTask) int { return cmp.Compare(b.size, a.size) })
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, task := range tasks {
		group.Go(func() error {
			if err := g.job.Err(); err != nil {
				return g.file.Place().Wrap(err)
			}
			task.decode(g.job)
			return nil
		})
	}
	return group.Wait()
}

// decodeTasks stops at a limit, so that nothing is decoded for a model that is too large.
func (g *File) decodeTasks(nodes []int) (tasks []decodeTask, _ error) {
	seen := make([]bool, len(g.doc.Meshes))
	for _, n := range nodes {
		if g.doc.Nodes[n].Mesh == nil {
			continue
		}
		m, ok := g.doc.Nodes[n].Mesh.whole(int64(len(seen)))
		if !ok || seen[m] {
			continue
		}
		seen[m] = true
		for k := range g.doc.Meshes[m].Primitives {
			p := &g.doc.Meshes[m].Primitives[k]
			if p.Mode != nil && *p.Mode < modeTriangles {
				continue
			}
			if !g.usesDraco(p) {
				tasks = g.appendMeshoptTasks(tasks, p)
			} else if s, isNew := g.dracoStream(g.at("meshes", int(m)).Field("primitives").Index(k), p); errors.Is(s.err, source.ErrLimit) {
				return nil, s.err
			} else if isNew {
				tasks = append(tasks, decodeTask{int64(len(s.compressed)), s.decode})
			}
		}
	}
	return tasks, nil
}

// appendMeshoptTasks adds the views that p needs and that no task has yet.
func (g *File) appendMeshoptTasks(tasks []decodeTask, p *primitive) []decodeTask {
	var refs []Int
	if p.Indices != nil {
		refs = append(refs, *p.Indices)
	}
	for _, name := range vertexAttributes {
		if ref, ok := p.Attributes[name]; ok {
			refs = append(refs, ref)
		}
	}
	for _, ref := range refs {
		a, ok := ref.whole(int64(len(g.doc.Accessors)))
		if !ok || g.doc.Accessors[a].BufferView == nil {
			continue
		}
		i, ok := g.doc.Accessors[a].BufferView.whole(int64(len(g.doc.BufferViews)))
		if ok && g.doc.BufferViews[i].isCompressed() && g.meshoptViews[int(i)] == nil {
			v := g.meshoptView(int(i))
			tasks = append(tasks, decodeTask{int64(v.layout.Count) * int64(v.layout.Stride), v.decode})
		}
	}
	return tasks
}
