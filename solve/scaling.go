package solve

import (
	"context"
	"errors"
	"slices"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
)

// An M-matrix D − N becomes a grounded Laplacian when its rows are scaled well. In an irreducible
// block, any vector whose Collatz–Wielandt ratios for D⁻¹N are under 1 will do, once it is raised
// enough to cover the block's edges to later ones. A singular block needs the Perron vector itself,
// and has nothing to spare for such edges.

// singularMargin is how near to 1 a spectral radius must be for its block to count as singular.
const singularMargin = 1e-12

// dominance is a scaling of an M-matrix, with the leaks that it leaves.
type dominance struct {
	weight, leak []float64
	margin       float64 // see Solver.Margin
}

// scaleToDominance multiplies each entry of the lists by the weight of its index, so that no list
// outweighs its diagonal entry, scaled alike. After a *DominanceError the lists are unchanged.
func scaleToDominance(ctx context.Context, out adj.Lists, diagonal []float64, opts Options) (dominance, error) {
	s, singular, err := dominantWeights(ctx, out, diagonal, opts)
	if err != nil {
		return s, err
	}
	for k, v := range out.Index {
		out.Value[k] *= s.weight[v]
	}
	scaled := mem.Make[float64](len(diagonal))
	out.Degrees(scaled, 0)
	for u, d := range diagonal {
		if !singular[u] {
			scaled[u] = d * s.weight[u]
		}
	}
	if s.leak = leaks(out, scaled); s.leak == nil || !vec.Finite(vec.Largest(scaled)) {
		return s, lap.ErrRange
	}
	return s, nil
}

func dominantWeights(ctx context.Context, out adj.Lists, diagonal []float64, opts Options) (s dominance, singular []bool, err error) {
	if opts, err = opts.withDefaults(); err != nil {
		return s, nil, err
	}
	parts, err := splitBlocks(ctx, out)
	if err != nil {
		return s, nil, err
	}
	weight, margin, singular := mem.Make[float64](len(diagonal)), 1.0, make([]bool, len(diagonal))
	for c := parts.count() - 1; c >= 0; c-- {
		vertices := parts.vertices(c)
		e, err := parts.radius(ctx, c, diagonal, opts, singularMargin)
		if err != nil {
			return s, nil, err
		}
		if e.lower > 1+singularMargin {
			return s, nil, &DominanceError{int(vertices[0]), e.lower}
		}
		raise, closed := 1.0, e.upper >= 1-singularMargin
		if !closed {
			margin = min(margin, 1-e.upper)
		}
		for i, u := range vertices {
			if weight[u], singular[u] = e.x.At(i).Float64(), closed; weight[u] < 1e-300 {
				return s, nil, lap.ErrRange
			}
			outer := 0.0
			heads, values := out.Row(int(u))
			for k, v := range heads {
				if int(parts.label[v]) != c {
					if closed {
						return s, nil, &DominanceError{int(vertices[0]), e.lower}
					}
					outer += values[k] / diagonal[u] * weight[v]
				}
			}
			if outer > 0 {
				raise = max(raise, outer/(weight[u]*(1-e.upper)))
			}
		}
		for _, u := range vertices {
			weight[u] *= raise
		}
	}
	return dominance{weight: weight, margin: margin}, singular, nil
}

// radius bounds the spectral radius of D⁻¹N on a block, until it is clearly on one side of 1, by more
// than the margin, or known to rounding. A lone zero on the diagonal counts as a radius of 1.
func (b *blocks) radius(ctx context.Context, c int, diagonal []float64, opts Options, margin float64) (*eigenpair, error) {
	vertices, inner := b.vertices(c), b.inner(c)
	for i, u := range vertices {
		if diagonal[u] == 0 && len(vertices) > 1 {
			return nil, &csr.EntryError{Row: int(u), Col: int(u), Reason: "is zero on the diagonal, so this is not an M-matrix"}
		}
		_, values := inner.Row(i)
		for k := range values {
			values[k] /= diagonal[u]
		}
	}
	e, err := newEigenpair(inner)
	if err != nil {
		return nil, err
	}
	if diagonal[vertices[0]] == 0 {
		e.lower, e.upper = 1, 1
	}
	// Going on until a fair share of the gap to 1 is secured keeps the weights moderate.
	err = e.refine(ctx, opts, func(lower, upper float64) bool {
		return upper < 1-margin && 1-upper >= (1-lower)/1024 || lower > 1+margin || upper-lower <= 64*vec.Epsilon
	})
	if _, missed := errors.AsType[*ConvergenceError](err); missed && e.stalled && (e.upper < 1-margin || e.upper-e.lower <= 4*singularMargin) {
		err = nil
	}
	return e, err
}

// MakeSingular mends a singular M-matrix that rounding has spoilt, such as a normalised Laplacian
// that was saved to a few digits. It returns a copy of a in which each irreducible diagonal block is
// singular, if scaling its diagonal by a factor within slack of 1 makes it so. A block that is further
// than that from being an M-matrix gets a *DominanceError.
func MakeSingular(ctx context.Context, a *csr.Matrix, slack float64, opts Options) (*csr.Matrix, error) {
	opts, err := opts.withDefaults()
	switch {
	case err != nil:
		return nil, err
	case a == nil:
		return nil, inputError("the matrix is nil")
	case !(slack >= 0 && slack < 1):
		return nil, inputError("the slack %g is not between 0 and 1", slack)
	}
	diagonal, off, _, err := splitSigns(a)
	if err != nil {
		return nil, err
	}
	parts, err := splitBlocks(ctx, off)
	if err != nil {
		return nil, err
	}
	mended, slack := adj.Of(a.Raw()), max(slack, singularMargin)
	mended.Value = mem.Clone(mended.Value)
	for c := range parts.count() {
		e, err := parts.radius(ctx, c, diagonal, opts, slack)
		switch {
		case err != nil:
			return nil, err
		case e.lower > 1+slack:
			return nil, &DominanceError{int(parts.vertices(c)[0]), e.lower}
		case e.upper < 1-slack:
			continue
		}
		for _, v := range parts.vertices(c) {
			cols, values := mended.Row(int(v))
			if k, found := slices.BinarySearch(cols, v); found {
				values[k] *= (e.lower + e.upper) / 2
			}
		}
	}
	return csr.Adopt(len(diagonal), len(diagonal), mem.Clone(mended.Start), mem.Clone(mended.Index), mended.Value)
}
