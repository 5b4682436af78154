package solve

import (
	"cmp"
	"context"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/plan"
)

// Without returns a solver for the system in which the given vertices are held at zero: their rows
// and columns are removed, so that edges into them leak. Its unknowns are the other vertices, in
// increasing order. It is lazy, and reuses the factors, the chain or the ordering of a graph's
// solver, so that with few vertices removed its first answer costs a few solves and no set-up.
// A later Update of s does not change it.
func (s *Solver) Without(ctx context.Context, vertices []int) (*Solver, error) {
	p := s.problem.Load()
	kept, place := mem.Make[int32](p.N)[:0], mem.Make[int32](p.N)
	for _, v := range vertices {
		if uint(v) >= uint(p.N) {
			return nil, inputError("there is no vertex %d among the %d", v, p.N)
		}
		place[v] = -1
	}
	for v := range place {
		if place[v] == 0 {
			place[v], kept = int32(len(kept)), append(kept, int32(v))
		}
	}
	// It may wait for the set-up of s, so its calls must resume that.
	rest := &Solver{opts: s.opts, resumer: s.resumer, spaces: s.spaces, counts: new(plan.Counts)}
	rest.opts.Lazy = true
	if p.matrix != nil {
		a, err := submatrix(p.matrix, kept, place)
		if err != nil {
			return nil, err
		}
		return newSolver(ctx, a, rest.opts, s.read)
	}
	part := p.Part(kept, place)
	leak := mem.Clone(part.Leak)
	vec.Shifted(leak, leak, p.exponent)
	rest.read = func(_ context.Context, w *csr.Matrix) (*problem, error) { return graphProblem(w, leak) }
	q := &problem{source: lap.New(part.Out, part.Leak), settings: p.settings.Apart(), exponent: p.exponent, rounding: plan.Compound(p.rounding, part.Rounding)}
	q.size, q.settings.Counts = vec.Largest(q.source.Degree), rest.counts
	err := s.resumer.Do(ctx, 0, func() (err error) {
		if err := q.settings.Ledger.ReserveGraph(len(kept), q.source.Edges()); err != nil {
			return err
		}
		c := s.begin(ctx, nil)
		defer s.spaces.Put(c.Space)
		q.System, err = p.Within(c, q.source, kept, q.settings)
		return cmp.Or(public(err), ctx.Err())
	}, nil)
	if err != nil {
		return nil, err
	}
	rest.problem.Store(q)
	return rest, nil
}

func submatrix(a *csr.Matrix, kept, place []int32) (*csr.Matrix, error) {
	part := adj.Lists{Start: make([]int, 1, len(kept)+1)}
	for _, i := range kept {
		cols, values := a.Row(int(i))
		for k, j := range cols {
			if place[j] >= 0 {
				part.Index, part.Value = append(part.Index, place[j]), append(part.Value, values[k])
			}
		}
		part.Start = append(part.Start, len(part.Index))
	}
	return csr.Adopt(len(kept), len(kept), part.Start, part.Index, part.Value)
}
