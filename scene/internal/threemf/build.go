package threemf

import (
	"cmp"
	"errors"
	"math"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene/internal/source"
)

type resolveState uint8

const (
	unresolved resolveState = iota
	resolving
	resolved
)

// treeSize measures an object with all its components. A few objects that each name the next many
// times make a huge tree, so it is measured before it is walked.
type treeSize struct {
	instances, nodes int64
	depth            int
}

// nodeBytes is about what an instance takes in the scene and on its way there.
const nodeBytes = 192

// build flattens the items of the root part into instances.
func (r *reader) build(root *part) error {
	if len(root.items) == 0 {
		r.job.Warn(root.place, "its build has no items")
	}
	size, err := r.resolveAll(root, root.items, 1)
	if err != nil {
		return err
	}
	r.model.Instances = make([]Instance, 0, size.instances)
	toScene := geom.Identity()
	toScene.T = r.job.Origin.Scale(-1)
	return r.placeAll(root, root.items, toScene, "")
}

// resolveAll finds the targets of the references, which are at the given depth, and measures them.
func (r *reader) resolveAll(p *part, references []reference, depth int) (total treeSize, err error) {
	for i := range references {
		ref := &references[i]
		if ref.target, err = r.find(p, ref); err != nil {
			return total, err
		}
		if err := r.resolve(ref, depth); err != nil {
			return total, err
		}
		size := ref.target.size
		total = treeSize{total.instances + size.instances, total.nodes + size.nodes, max(total.depth, size.depth)}
		if err := r.job.CheckInstances(ref.place, total.instances); err != nil {
			return total, err
		}
		if err := r.zip.Budget.Check(ref.place, nodeBytes*min(total.nodes, math.MaxInt64/nodeBytes)); err != nil {
			return total, err
		}
	}
	return total, nil
}

func (r *reader) find(p *part, ref *reference) (_ *object, err error) {
	if ref.path != "" {
		entry := r.entry(ref.path)
		if entry == "" {
			return nil, ref.place.Malformed("the package lacks the model part %s", source.Quote(ref.path))
		}
		if p, err = r.part(entry); err != nil {
			return nil, err
		}
	}
	if p.objects[ref.id] == nil {
		return nil, ref.place.Malformed("there is no object with the id %d in %s", ref.id, p.place.File)
	}
	return p.objects[ref.id], nil
}

func (r *reader) resolve(ref *reference, depth int) (err error) {
	o := ref.target
	if deepest, limit := int64(depth+max(o.size.depth-1, 0)), int64(r.job.Limits.Depth); deepest > limit {
		return ref.place.Limit("Depth", deepest, limit, "components are nested at least %d deep, and the limit is %d: flatten the hierarchy", deepest, limit)
	}
	switch {
	case o.state == resolved:
		return nil
	case o.state == resolving:
		return ref.place.Malformed("object %d is its own component: components must not form a cycle", ref.id)
	case o.isOther && depth > 1:
		r.job.Warn(o.place, `components of the type "other", such as a slicer's modifiers and negative parts, are skipped`)
		o.mesh, o.components = nil, nil
	}
	o.state = resolving
	if o.size, err = r.resolveAll(o.part, o.components, depth+1); err != nil {
		return err
	}
	o.state, o.size.depth, o.size.nodes = resolved, o.size.depth+1, o.size.nodes+1
	if o.mesh != nil {
		o.size.instances++
		r.applyProperties(o)
	}
	return nil
}

// placeAll adds the instances below the references of part p. An object with no name has its parent's.
func (r *reader) placeAll(p *part, references []reference, parent geom.Affine, name string) error {
	for i := range references {
		ref := &references[i]
		o, world := ref.target, parent.Mul(ref.transform)
		if err := r.job.Err(); err != nil {
			return ref.place.Wrap(err)
		}
		if o.part.metersPerUnit != p.metersPerUnit {
			k := o.part.metersPerUnit / p.metersPerUnit
			world.X, world.Y, world.Z = world.X.Scale(k), world.Y.Scale(k), world.Z.Scale(k)
		}
		name := cmp.Or(o.name, name)
		if o.mesh != nil {
			if err := r.place(ref.place, name, o.mesh, world); err != nil {
				return err
			}
		}
		if err := r.placeAll(o.part, o.components, world, name); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) place(at source.Place, name string, mesh *Mesh, world geom.Affine) error {
	world.T = world.Point(mesh.center)
	matrix := world.Matrix()
	switch err := geom.CheckTransform(&matrix); {
	case errors.Is(err, geom.ErrSingular):
		r.job.Warn(at, "objects that are scaled flat have no volume, and are skipped")
	case err != nil:
		return at.Malformed("its transform is not finite as 32-bit numbers")
	default:
		r.model.Instances = append(r.model.Instances, Instance{name, mesh, matrix})
	}
	return nil
}
