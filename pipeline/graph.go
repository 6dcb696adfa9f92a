package pipeline

import (
	"slices"
	"strings"
)

// callGraph holds, for each shader that traces rays, the shaders that its rays may run. A shader that traces none has
// no entry. The same type serves for calls of callable shaders.
type callGraph map[*stage][]*stage

// link gives from an entry, and adds to it the targets that are not nil.
func (g callGraph) link(from *stage, targets ...*stage) {
	next := g[from]
	for _, target := range targets {
		if target != nil && !slices.Contains(next, target) {
			next = append(next, target)
		}
	}
	g[from] = next
}

// chain is a path through a callGraph. Every shader in it traces, the last one too, so its length is the recursion
// depth that it needs.
type chain []*stage

func (c chain) String() string {
	names := make([]string, len(c))
	for i, s := range c {
		names[i] = s.String()
	}
	return strings.Join(names, " → ")
}

// longest returns the longest chain from the roots. If there is a cycle, it returns a chain that ends by repeating a
// shader.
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

// deepest returns the shortest chain to the shader that is farthest from the roots. With a lower depth that
// shader could never trace, so its length is a lower bound that holds in a cycle too.
func (g callGraph) deepest(roots []*stage) chain {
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
