package pipeline

import (
	"slices"
	"strings"
)

// callGraph holds, for each shader that traces or that calls, the shaders that it may start that way.
// A shader that does neither has no entry.
type callGraph map[*stage][]*stage

// link notes that from starts work, which may run the targets that are not nil.
func (g callGraph) link(from *stage, targets ...*stage) {
	next := g[from]
	for _, target := range targets {
		if target != nil && !slices.Contains(next, target) {
			next = append(next, target)
		}
	}
	g[from] = next
}

// chain is shaders that each start the next, as the last one does too. Its length is the depth that it needs.
type chain []*stage

func (c chain) String() string {
	names := make([]string, len(c))
	for i, s := range c {
		names[i] = s.String()
	}
	return strings.Join(names, " → ")
}

// longest returns the longest chain from the roots, or else one that ends by repeating a shader.
func (g callGraph) longest(roots []*stage) (longest chain, cyclic bool) {
	from := map[*stage]chain{}
	var path chain
	var visit func(stages []*stage) (chain, bool)
	visit = func(stages []*stage) (best chain, cyclic bool) {
		for _, s := range stages {
			if next, starts := g[s]; starts && from[s] == nil {
				if slices.Contains(path, s) {
					return append(path, s), true
				}
				path = append(path, s)
				rest, cyclic := visit(next)
				if cyclic {
					return rest, true
				}
				path, from[s] = path[:len(path)-1], append(chain{s}, rest...)
			}
			if len(from[s]) > len(best) {
				best = from[s]
			}
		}
		return best, false
	}
	return visit(roots)
}

// farthest returns the shortest chain to the shader that is farthest from the roots. No lower depth lets every
// shader do its work, so it is a bound that holds in a cycle too.
func (g callGraph) farthest(roots []*stage) chain {
	seen := map[*stage]bool{}
	queue := []chain{nil}
	for i := 0; i < len(queue); i++ {
		next := roots
		if i > 0 {
			next = g[queue[i][len(queue[i])-1]]
		}
		for _, s := range next {
			if _, starts := g[s]; starts && !seen[s] {
				seen[s], queue = true, append(queue, append(slices.Clip(queue[i]), s))
			}
		}
	}
	return queue[len(queue)-1]
}
