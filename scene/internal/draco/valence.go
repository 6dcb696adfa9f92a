package draco

// The valence of a vertex is the number of its edges.
const (
	minValence = 2
	maxValence = 7
)

// valenceCoder supplies Edgebreaker's symbols from several lists. The valence so far of a vertex at
// the gate chooses the list, because it predicts the symbol well.
type valenceCoder struct {
	lists    [maxValence - minValence + 1][]symbol // each is used from its end
	current  int
	valences []uint8 // which stop counting at maxValence
}

func readValenceCoder(in *reader, symbolCount, maxVertices int) (*valenceCoder, error) {
	v := &valenceCoder{}
	missing := max(symbolCount-1, 0)
	for i := range v.lists {
		count := in.count()
		if count > missing {
			return nil, damaged("it has more symbols than the %d that it declares", symbolCount)
		}
		missing -= count
		var err error
		if v.lists[i], err = readNumbers[symbol](in, count, 1); err != nil {
			return nil, err
		}
	}
	if missing > 0 {
		return nil, damaged("it has fewer symbols than the %d that it declares", symbolCount)
	}
	// The first symbol can only start a patch, so it is not stored.
	v.lists[v.current] = append(v.lists[v.current], symbolE)
	v.valences = make([]uint8, maxVertices)
	return v, nil
}

func (v *valenceCoder) next() symbol {
	list := &v.lists[v.current]
	last := len(*list) - 1
	if last < 0 {
		return noSymbol
	}
	s := (*list)[last]
	*list = (*list)[:last]
	return s
}

// addedEdges is the number of new edges at each corner of a symbol's triangle.
var addedEdges = [noSymbol][3]uint8{
	symbolC: {0, 1, 1},
	symbolS: {0, 1, 1},
	symbolL: {1, 2, 1},
	symbolR: {1, 1, 2},
	symbolE: {2, 2, 2},
}

// update counts the edges of a new triangle, and chooses the next list.
func (v *valenceCoder) update(s symbol, vertices *[3]uint32) {
	added := &addedEdges[s]
	v.add(vertices[0], added[0])
	v.add(vertices[1], added[1])
	v.add(vertices[2], added[2])
	v.current = max(int(v.valences[vertices[1]])-minValence, 0)
}

func (v *valenceCoder) merge(kept, dropped uint32) { v.add(kept, v.valences[dropped]) }

func (v *valenceCoder) add(vertex uint32, edges uint8) {
	v.valences[vertex] = uint8(min(uint32(v.valences[vertex]+edges), maxValence))
}
