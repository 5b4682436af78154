package solve_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/solve"
)

// minor returns a without some rows and columns.
func minor(a *mat.Dense, removed []int) *mat.Dense {
	var kept []int
	for v := range a.RawMatrix().Rows {
		if !slices.Contains(removed, v) {
			kept = append(kept, v)
		}
	}
	part := mat.NewDense(len(kept), len(kept), nil)
	part.Apply(func(i, j int, _ float64) float64 { return a.At(kept[i], kept[j]) }, part)
	return part
}

func every(step, n int) (vertices []int) {
	for v := step / 2; v < n; v += step {
		vertices = append(vertices, v)
	}
	return vertices
}

func TestWithoutMatchesDense(t *testing.T) {
	for name, w := range map[string]*csr.Matrix{
		"symmetric": graph(t, "poisson2", 324), "Eulerian": graph(t, "eddies2", 324), "drifting": drifted(t, graph(t, "rough2", 324), 0.3), "path": family.Path(324),
	} {
		for _, leak := range [][]float64{constant(324, 0), constant(324, 1e-4)} {
			for _, removed := range [][]int{{300}, {5, 17, 200, 17}, every(30, 324), every(7, 324)} {
				var lu mat.LU
				lu.Factorize(minor(groundedMatrix(w, leak), removed))
				for _, method := range []solve.Method{solve.Auto, solve.Chain, solve.Exact} {
					whole := must(solve.NewGrounded(t.Context(), w, leak, solve.Options{Method: method, Tolerance: 1e-9, Lazy: true}))(t)
					s := must(whole.Without(t.Context(), removed))(t)
					for _, req := range []solve.Request{{Transpose: true, Entrywise: true}, {Entrywise: true}, {}} {
						what, b, want := fmt.Sprint(name, leak[0], len(removed), method, req), constant(s.Len(), 1), constant(s.Len(), 0)
						if err := lu.SolveVecTo(vec(want), req.Transpose, vec(b)); err != nil {
							t.Fatal(err)
						}
						xs := [][]float64{slices.Clone(b), slices.Clone(b), slices.Clone(b), slices.Clone(b)}
						results := must(s.SolveMany(t.Context(), xs, [][]float64{b, b, b, b}, req))(t)
						wantClose(t, what, xs[3], want, 1e-7)
						for v := 0; req.Entrywise && v < len(want); v++ {
							if off := math.Abs(xs[0][v]/want[v] - 1); !(off <= results[0].EntryBound+1e-10) || results[0].EntryBound == 0 {
								t.Fatalf("%s: entry %d is off by %g, and the bound is %g", what, v, off, results[0].EntryBound)
							}
						}
					}
				}
			}
		}
	}
}

func TestWithoutReusesTheSetUp(t *testing.T) {
	w := drifted(t, graph(t, "rough2", 4900), 0.1)
	for _, method := range []solve.Method{solve.Auto, solve.Chain} {
		whole := must(solve.New(t.Context(), w, solve.Options{Method: method}))(t)
		if err := whole.Prepare(t.Context(), solve.Request{Transpose: true, Entrywise: true}); err != nil {
			t.Fatal(err)
		}
		before := whole.Stats()
		s := must(whole.Without(t.Context(), []int{7, 2000, 4000}))(t)
		x := constant(s.Len(), 1)
		must(s.SolveWith(t.Context(), x, x, solve.Request{Transpose: true, Entrywise: true}))(t)
		if own := s.Stats(); own.Builds > 0 || own.Used != before.Used || 2*own.ChainBytes > before.ChainBytes || whole.Stats().Builds != before.Builds {
			t.Errorf("%v: the part has %+v, and the whole had %+v", method, own, before)
		}
	}
}

func TestWithoutOnReducibleGraphsAndMatrices(t *testing.T) {
	w, a := reducible(t, 196), mat.DenseCopyOf(mMatrices(t, 196)["neither"])
	for name, c := range map[string]struct {
		s *solve.Solver
		a *mat.Dense
	}{
		"reducible": {must(solve.New(t.Context(), w, solve.Options{}))(t), ref.Laplacian(w)},
		"matrix":    {must(solve.NewMatrix(t.Context(), sparse(t, a), solve.Options{}))(t), a},
	} {
		for _, removed := range [][]int{nil, {3}, {3, 50, 100}, every(2, c.s.Len())} {
			s, part := must(c.s.Without(t.Context(), removed))(t), minor(c.a, removed)
			for _, transpose := range directions {
				x, b := make([]float64, s.Len()), times(part, noise(s.Len(), 1), transpose)
				must(s.SolveWith(t.Context(), x, b, solve.Request{Transpose: transpose}))(t)
				wantClose(t, fmt.Sprint(name, len(removed), transpose), times(part, x, transpose), b, 2e-8)
			}
		}
		if _, err := c.s.Without(t.Context(), []int{c.s.Len()}); !errors.Is(err, csr.ErrInput) {
			t.Errorf("%s: a vertex out of range gave %v", name, err)
		}
	}
}
