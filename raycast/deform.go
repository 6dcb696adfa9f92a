package raycast

import "fmt"

// Deform gives the mesh of an instance new positions, from the next [World.Commit] on. Every instance of that mesh in
// this world follows, and the [Mesh] itself stays as it was. The normals replace those that the mesh had, and may be
// nil for none. Both slices are copied.
//
// The number of positions must stay the same. After an error the world is as it was.
//
// The commit refits the mesh's tree, which is several times faster than a build. A refitted tree slows down as triangles
// that were neighbours drift apart, so the commit builds it again once it is estimated to be 1.5 times as slow.
// A driver's structure is also built at the first Deform, because only then is it known to need refits.
func (w *World) Deform(h Handle, positions, normals [][3]float32) error {
	return w.edit(h, func(e *entry) error {
		old := e.mesh
		next, err := old.deformed(positions, normals)
		if err != nil {
			return fmt.Errorf("deforming the instance with ID %d: %w", e.id, err)
		}
		var users []*entry
		for i := range w.entries {
			user := &w.entries[i]
			if user.mesh != old {
				continue
			}
			if !user.keepsInRange(next.reach) {
				return fmt.Errorf("%w with ID %d: its transform takes the deformed mesh beyond ±%g", ErrInstance, user.id, maxCoordinate)
			}
			users = append(users, user)
		}
		for _, user := range users {
			user.mesh = next
		}
		return nil
	})
}

// deformed returns the mesh with other vertices.
func (m *Mesh) deformed(positions, normals [][3]float32) (*Mesh, error) {
	switch {
	case m.kind != 0:
		return nil, fmt.Errorf("%w: only a mesh of triangles can be deformed; remove the instance and add a new one", ErrMesh)
	case len(positions) != len(m.positions):
		return nil, fmt.Errorf("%w: it has %d positions and was given %d; to change their number, remove the instance and add a new mesh",
			ErrMesh, len(m.positions), len(positions))
	}
	positions = copyVectors(positions)
	if m.baked != nil {
		bake(positions, m.baked)
	}
	bounds, err := checkPositions(positions, m.indices)
	if err != nil {
		return nil, err
	}
	next := m.edited(func(p *part) {
		if !p.deformed { // other worlds may have the mesh, and deform it in other ways
			tree := p.topology.tree.Load()
			p.topology = new(topology)
			p.topology.tree.Store(tree)
		}
		p.positions, p.normals, p.bounds, p.deformed = positions, nil, bounds, true
	})
	next.positions = positions
	if len(positions) > 0 {
		next.reach = reachOf(&bounds)
	}
	if len(normals) == 0 || m.baked != nil {
		return next, nil
	}
	return next.WithNormals(normals)
}
