package elim

import (
	"context"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/mem"
)

// assembly describes a chain whose levels are formed elsewhere.
type assembly struct {
	sweeps  int     // Jacobi–Richardson steps on a block, from zero
	step    float64 // their step size
	threads int
	keep    bool // keep each level's graph and block
}

// assemble makes a chain from the levels that step yields: the block of a level, and the graph on
// its other vertices, in their order. An empty block ends the chain, densely.
func assemble(ctx context.Context, w *csr.Matrix, cfg assembly, step func(level *csr.Matrix) (block []int, next *csr.Matrix, err error)) (*Chain, error) {
	b := newBuilder(ctx, w, Options{Threads: cfg.threads, KeepGraphs: cfg.keep})
	defer b.team.End()
	b.chain.sweeps, b.chain.step = max(cfg.sweeps-1, 0), cfg.step
	for {
		b.team.End() // step has threads of its own
		block, next, err := step(w)
		b.team.Begin(len(b.workers))
		if err != nil {
			return nil, err
		}
		if len(block) == 0 {
			return b.finish()
		}
		b.member, b.mark = mem.Zeros(b.member, b.graph.n), mem.Zeros(b.mark, b.graph.n)
		for _, v := range block {
			b.member[v] = 1
		}
		level, err := b.split()
		if err != nil {
			return nil, err
		}
		if err := b.keepGraph(b.vertex[:level.Block]); err != nil {
			return nil, err
		}
		for p, v := range b.vertex[:level.Block] {
			index, value := b.graph.row(int(v))
			for k, u := range index {
				if head := level.key[u]; head >= 0 {
					level.outward[0].add(b.store, entry{head, int32(p), value[k]})
				}
			}
		}
		b.cuts, w = append(b.cuts, level), next
		b.load(w)
	}
}
