package solve

import (
	"cmp"
	"context"
	"slices"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/wide"
)

// PerronResult is the dominant eigenpair of a non-negative matrix A.
type PerronResult struct {
	// Value is the spectral radius. Lower and Upper are the Collatz–Wielandt bounds on it: for an
	// irreducible matrix, the least and the largest of (A·Vector)[i]/Vector[i].
	Value, Lower, Upper float64
	// Vector is the right eigenvector, and sums to 1. It is positive, but for underflow, at the
	// vertices that have a path to the dominant component, and 0 at the others.
	Vector []float64
	// Result counts products and preconditioner applications. Its Residual is (Upper − Lower)/Upper.
	Result Result
	// Log holds the natural logarithms of Vector, which do not underflow.
	Log []float64
	// Dominant counts the strongly connected components whose own spectral radius is Value, to the
	// tolerance. If there are several, Vector is that of one which none of the others leads to, and
	// there may be other eigenvectors.
	Dominant int
}

// Perron returns the spectral radius of a non-negative matrix and a non-negative eigenvector, with
// bounds that differ by at most the tolerance, relative to the value. With a *ConvergenceError the
// result is still filled in, unless a solve inside failed, and its bounds still hold.
func Perron(ctx context.Context, a *csr.Matrix, opts Options) (PerronResult, error) {
	opts, err := opts.withDefaults()
	if err == nil {
		err = a.CheckGraph()
	}
	if err != nil {
		return PerronResult{}, err
	}
	rows := adj.Of(a.Raw())
	if rows.Len() == 0 {
		return PerronResult{}, inputError("an empty matrix has no Perron value")
	}
	s := spectrum{opts: opts}
	if s.blocks, err = splitBlocks(ctx, rows); err != nil {
		return PerronResult{}, err
	}
	if err := s.bound(ctx); err != nil {
		return PerronResult{}, err
	}
	p := PerronResult{Value: s.lower + (s.upper-s.lower)/2, Lower: s.lower, Upper: s.upper}
	first := 0
	for c := s.count() - 1; c >= 0; c-- {
		if s.radii[c] >= s.lower*(1-opts.Tolerance) {
			first, p.Dominant = c, p.Dominant+1
		}
	}
	x, estimate, err := s.vector(ctx, first, p.Value)
	if err != nil {
		return PerronResult{}, err
	}
	total := wide.Zero
	for v := range x.M {
		total = total.Plus(x.At(v))
	}
	p.Vector, p.Log = mem.Make[float64](x.Len()), mem.Make[float64](x.Len())
	for v := range x.M {
		share := x.At(v).Over(total)
		p.Vector[v], p.Log[v] = share.Float64(), share.Log()
	}
	applied := 0
	for _, e := range s.pairs {
		if e != nil {
			applied = max(applied, e.applied)
		}
	}
	if p.Result = boundsResult(s.lower, s.upper, applied, s.narrow(s.lower, s.upper) && estimate <= opts.Tolerance); !p.Result.Converged {
		return p, &ConvergenceError{p.Result, opts.Tolerance, max(p.Result.Residual, estimate) < 1e-13}
	}
	return p, nil
}

// spectrum bounds the spectral radius of a matrix, which is the largest of its blocks'.
type spectrum struct {
	*blocks
	opts         Options
	pairs        []*eigenpair // nil for a block of one vertex
	radii        []float64    // an upper bound for each block
	lower, upper float64
}

func (s *spectrum) narrow(lower, upper float64) bool { return upper-lower <= s.opts.Tolerance*upper }

// bound works on each block only until it is known not to dominate, the likeliest first.
func (s *spectrum) bound(ctx context.Context) (err error) {
	s.pairs, s.radii = make([]*eigenpair, s.count()), make([]float64, s.count())
	var large []int
	for c := range s.count() {
		if vertices := s.vertices(c); len(vertices) == 1 {
			heads, values := s.rows.Row(int(vertices[0]))
			if k, found := slices.BinarySearch(heads, vertices[0]); found {
				s.radii[c], s.lower = values[k], max(s.lower, values[k])
			}
			continue
		}
		inner := s.rows
		if s.count() > 1 {
			inner = s.inner(c)
		}
		if s.pairs[c], err = newEigenpair(inner); err != nil {
			return err
		}
		large, s.lower = append(large, c), max(s.lower, s.pairs[c].lower)
	}
	slices.SortStableFunc(large, func(c, d int) int { return cmp.Compare(s.pairs[d].upper, s.pairs[c].upper) })
	for _, c := range large {
		e := s.pairs[c]
		err := e.refine(ctx, s.opts, func(lower, upper float64) bool {
			return s.narrow(lower, upper) || upper < s.lower*(1-s.opts.Tolerance)
		})
		if err != nil && !e.stalled {
			return err
		}
		s.radii[c], s.lower = e.upper, max(s.lower, e.lower)
	}
	s.upper = slices.Max(s.radii)
	return ctx.Err()
}

// vector extends the eigenvector of a dominant block to the blocks before it, whose radii are less
// than the value: each solves (value·I − A)x = what its edges to later blocks bring. It also returns
// the largest error estimate of those solves.
func (s *spectrum) vector(ctx context.Context, dominant int, value float64) (x wide.Vector, worst float64, err error) {
	x = wide.Zeros(s.rows.Len())
	for i, v := range s.vertices(dominant) {
		if x.Set(int(v), wide.Of(1, 0)); s.pairs[dominant] != nil {
			x.Set(int(v), s.pairs[dominant].x.At(i))
		}
	}
	brought := func(v int32) wide.Float {
		sum := wide.Zero
		heads, values := s.rows.Row(int(v))
		for k, u := range heads {
			sum = sum.Plus(x.At(int(u)).Times(wide.Of(values[k], 0)))
		}
		return sum
	}
	for c := dominant - 1; c >= 0; c-- {
		vertices := s.vertices(c)
		if len(vertices) == 1 {
			x.Set(int(vertices[0]), brought(vertices[0]).Over(wide.Of(value-s.radii[c], 0)))
			continue
		}
		b := wide.Zeros(len(vertices))
		for i, v := range vertices {
			b.Set(i, brought(v).Over(wide.Of(value, 0)))
		}
		if slices.Max(b.M) == 0 {
			continue
		}
		part, estimate, err := s.pairs[c].resolve(ctx, s.opts, value, 0, b)
		if err != nil {
			return x, 0, err
		}
		for i, v := range vertices {
			x.Set(int(v), part.At(i))
		}
		worst = max(worst, estimate)
	}
	return x, worst, ctx.Err()
}
