package graphio

import (
	"fmt"
	"io"

	"github.com/dilap/dilap/csr"
)

// ReadRewardsFile is the function [ReadRewardsFile] for the rewards of g, before Release. It knows
// which transitions are parallel: the rewards of those are paired with them in order, and their mean
// is returned, weighted by how often each is taken.
func (g *Graph) ReadRewardsFile(path string, opts Options) (*Rewards, error) {
	if g.released {
		return nil, fmt.Errorf("graphio: the entries were released: %w", csr.ErrInput)
	}
	return withPart(path, func(r io.Reader, part string) (*Rewards, error) { return readRewards(r, part, g.Vertices, g, opts) })
}

// pairParallel returns one reward for each pair of states, in the order of their first lines.
func (l *rewardList) pairParallel(listed []csr.Edge, lines []int) ([]csr.Edge, error) {
	type pair struct {
		first, line     int       // among the listed, and of the last
		more            []float64 // rewards after the first
		count           int       // transitions
		weight, product float64
	}
	place := make(map[[2]int32]int, len(listed))
	var pairs []pair
	for k, e := range listed {
		key := [2]int32{int32(e.From), int32(e.To)}
		if i, seen := place[key]; seen {
			pairs[i].more, pairs[i].line = append(pairs[i].more, e.Weight), lines[k]
		} else {
			place[key], pairs = len(pairs), append(pairs, pair{first: k, line: lines[k]})
		}
	}
	if l.graph != nil && l.ends == 2 {
		for e := range l.graph.entries.all() {
			if i, ok := place[[2]int32{e.line(l.graph.reversed), e.line(!l.graph.reversed)}]; ok {
				p := &pairs[i]
				reward := listed[p.first].Weight
				if p.count > 0 && p.count <= len(p.more) {
					reward = p.more[p.count-1]
				}
				p.count, p.weight, p.product = p.count+1, p.weight+e.value, p.product+e.value*reward
			}
		}
	}
	merged := make([]csr.Edge, len(pairs))
	for i, p := range pairs {
		e, given := listed[p.first], len(p.more)+1
		name := func() string {
			if l.ends == 1 {
				return show(l.vertices.Name(e.From))
			}
			return show(l.vertices.Name(e.From) + " " + l.vertices.Name(e.To))
		}
		switch {
		case given > 1 && p.count < 2:
			return nil, errorAt(p.line, "%s is listed twice", name())
		case given > 1 && given != p.count:
			return nil, errorAt(p.line, "%s has %d rewards, but %d parallel transitions: list one for each, in their order, zeros included", name(), given, p.count)
		case given > 1 && p.weight > 0:
			e.Weight = p.product / p.weight
		case given == 1 && p.count > 1 && e.Weight != 0 && l.graph.Format != Paths:
			l.warn("line %d: %s has one reward, but %d parallel transitions, and each was given it; if only some earn it, list one for each, in their order, zeros included", p.line, name(), p.count)
		}
		merged[i] = e
	}
	return merged, nil
}
