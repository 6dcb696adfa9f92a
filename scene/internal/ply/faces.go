package ply

import "math"

func indexList(e *element) (int, error) {
	k := e.find(true, "vertex_indices", "vertex_index")
	if k < 0 {
		return 0, e.place.Malformed("element %s needs a list property named vertex_indices", e.name)
	}
	return k, nil
}

func (r *reader) readFaces(e *element) error {
	list, err := indexList(e)
	if err != nil {
		return err
	}
	if err := r.job.CheckTriangles(e.place, e.count); err != nil {
		return err
	}
	const smallestTriangle = 4 // bytes
	r.faces.Reserve(int(min(e.count, r.fileSize/smallestTriangle)))
	r.split = newSplitCorners(e)
	r.texnumber = e.find(false, "texnumber")
	rec := newRecord(e, append(r.split.properties(), list, r.texnumber)...)
	plain, _ := r.body.(*binaryBody)
	if p := e.properties[list]; len(e.properties) > 1 || p.length.size() != 1 || p.value != int32Type && p.value != uint32Type {
		plain = nil
	}
	for i := 0; i < int(e.count); i++ {
		if plain != nil {
			i += r.plainTriangles(plain, int(e.count)-i)
			if i == int(e.count) {
				break
			}
		}
		if err := r.body.read(e, i, rec); err != nil {
			return err
		}
		if err := r.face(e, i, rec, rec.lists[list]); err != nil {
			return err
		}
	}
	return r.job.CheckTriangles(e.place, int64(r.faces.Triangles()))
}

// plainTriangles is the fast path for the usual binary face: a byte of 3, and three 32-bit
// indices. It stops at anything else or at the end of the buffer, and returns how many it took.
func (r *reader) plainTriangles(b *binaryBody, most int) int {
	const size = 13
	data, n := b.unread, 0
	for ; n < most && len(data) >= size && data[0] == 3; n++ {
		x, y, z := load32(data[1:], b.big), load32(data[5:], b.big), load32(data[9:], b.big)
		if int64(max(x, y, z)) >= r.vertices {
			break
		}
		r.faces.AddTriangle(x, y, z)
		data = data[size:]
	}
	b.unread = data
	return n
}

func (r *reader) face(e *element, i int, rec *record, indices []float64) error {
	r.corners = r.corners[:0]
	for _, v := range indices {
		if !r.isVertex(v) {
			return r.outOfRange(e, i, v)
		}
		r.corners = append(r.corners, uint32(v))
	}
	if len(r.corners) < 3 {
		r.job.Warn(r.body.place(e, i), "faces with fewer than 3 corners are points or lines, and are skipped")
		return nil
	}
	if r.split != nil {
		if warning := r.split.add(rec, r.corners); warning != "" {
			r.job.Warn(r.body.place(e, i), "%s", warning)
		}
	}
	if r.texnumber >= 0 && r.textures > 0 {
		r.extendRun(e, i, rec.scalars[r.texnumber])
	}
	r.faces.Add(r.corners)
	if r.faces.Triangles() > r.job.Limits.Triangles {
		return r.job.CheckTriangles(r.body.place(e, i), int64(r.faces.Triangles()))
	}
	return nil
}

// extendRun adds the current face to the runs of textures. MeshLab writes -1 for a face with none.
func (r *reader) extendRun(e *element, i int, texnumber float64) {
	texture := -1
	if texnumber >= 0 && texnumber < float64(r.textures) {
		texture = int(texnumber)
	} else if texnumber != -1 {
		r.job.Warn(r.body.place(e, i), "a texnumber is out of range: the file names %d textures; such faces have none", r.textures)
	}
	if len(r.runs) == 0 || r.runs[len(r.runs)-1].Texture != texture {
		r.runs = append(r.runs, Run{Texture: texture})
	}
	r.runs[len(r.runs)-1].Triangles += len(r.corners) - 2
}

func (r *reader) isVertex(v float64) bool {
	return v >= 0 && v < float64(r.vertices) && v == math.Trunc(v)
}

func (r *reader) outOfRange(e *element, i int, v float64) error {
	return r.body.place(e, i).Malformed("vertex index %.10g is out of range: the file has %d vertices, numbered from 0", v, r.vertices)
}

// readStrips reads triangle strips, which -1 separates.
func (r *reader) readStrips(e *element) error {
	list, err := indexList(e)
	if err != nil {
		return err
	}
	rec := newRecord(e, list)
	for i := range int(e.count) {
		if err := r.body.read(e, i, rec); err != nil {
			return err
		}
		strip, start := rec.lists[list], 0
		for k, v := range strip {
			switch odd := (k - start) % 2; {
			case v == -1:
				start = k + 1
			case !r.isVertex(v):
				return r.outOfRange(e, i, v)
			case k-start >= 2:
				r.faces.AddTriangle(uint32(strip[k-2+odd]), uint32(strip[k-1-odd]), uint32(v))
			}
		}
		if err := r.job.CheckTriangles(e.place, int64(r.faces.Triangles())); err != nil {
			return err
		}
	}
	return nil
}
