package sparsify

import (
	"context"
	"math"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/rng"
	"github.com/dilap/dilap/internal/way/approx"
)

// Expanders is the Oracle of Cohen, Kelner, Peebles, Peng, Rao, Sidford and Vladu. It cuts the
// graph into expanders, samples the edges of each by their share of a degree, and adds a patch
// that restores the in-degrees and out-degrees.
//
// The cuts are spectral sweep cuts and the gap of each piece is an estimate, so neither the error
// nor the number of edges is proved.
type Expanders struct{}

// Sparsify implements Oracle.
func (Expanders) Sparsify(ctx context.Context, w *csr.Matrix, eps float64, seed uint64) (*csr.Matrix, error) {
	if err := checkOracleInput(w, eps); err != nil {
		return nil, err
	}
	g := approx.Lists(w)
	if !hasLightEdges(g, undirectedDegrees(g), eps*eps/oversampling(2)) {
		return w, ctx.Err()
	}
	return sampleExpanders(ctx, g, seed, func(p piece, random *rng.Stream, emit func(u, v int32, w float64)) error {
		s, err := samplePiece(ctx, p, eps, random)
		if err != nil {
			return err
		}
		for u := range s.Len() {
			index, value := s.Row(u)
			for k, v := range index {
				emit(int32(u), v, value[k])
			}
		}
		return nil
	})
}

// oversampling/(ελ)² is the number of samples a vertex. The constants are set by measurement.
func oversampling(n int) float64 { return 4 + math.Log(float64(n))/2 }

// samplePiece returns a patched sample of an expander, or the expander if that is no larger.
func samplePiece(ctx context.Context, p piece, eps float64, random *rng.Stream) (adj.Lists, error) {
	n := p.Len()
	quantum := eps * eps * p.gap * p.gap / oversampling(n)
	// Only light edges are sampled, scaled and patched, and out and in are their sums.
	var t triplets
	sample := adj.Lists{Start: make([]int, n+1)}
	out, in := make([]float64, n), make([]float64, n)
	for u := range n {
		index, value := p.Row(u)
		for k, v := range index {
			w, limit := value[k], quantum*min(p.degree[u], p.degree[v])
			if w >= limit {
				t.add(int32(u), v, w)
				continue
			}
			out[u] += w
			in[v] += w
			if random.Float64()*limit < w {
				sample.Index, sample.Value = append(sample.Index, v), append(sample.Value, limit)
			}
		}
		sample.Start[u+1] = len(sample.Index)
	}
	if err := fit(ctx, sample, out, in); err != nil {
		return adj.Lists{}, err
	}
	if !patch(&t, sample, out, in, random) || len(t.value) >= len(p.Index) {
		return p.Lists, nil
	}
	w, err := t.graph(n)
	if err != nil {
		return adj.Lists{}, err
	}
	return approx.Lists(w), nil
}

// fit scales the rows and columns of g towards the given sums, so that the patch is light, and
// leaves none above them. A scale is at most 2, which keeps a sample from growing heavy.
func fit(ctx context.Context, g adj.Lists, out, in []float64) error {
	for _, most := range []float64{1.26, 1.12, 1, 1} {
		if err := ctx.Err(); err != nil {
			return err
		}
		got, _ := approx.Degrees(g)
		for u := range out {
			_, value := g.Row(u)
			for k := range value {
				value[k] *= min(out[u]/got[u], most)
			}
		}
		_, got = approx.Degrees(g)
		for k, v := range g.Index {
			g.Value[k] *= min(in[v]/got[v], most)
		}
	}
	return nil
}

// patch adds g to t, with edges that raise its sums to out and in. A self-loop would not count
// towards a degree, so one is spliced into other edges: a→b becomes a→v→b. It reports false if
// there are too few of those.
func patch(t *triplets, g adj.Lists, out, in []float64, random *rng.Stream) bool {
	gotOut, gotIn := approx.Degrees(g)
	give, take := shortfall(out, gotOut, random), shortfall(in, gotIn, random)
	first := len(t.value)
	var loops []approx.Portion
	approx.Couple(give, take, func(u, v int32, w float64) {
		if u == v {
			loops = append(loops, approx.Portion{Vertex: u, Weight: w})
		} else {
			t.add(u, v, w)
		}
	})
	for u := range g.Len() {
		index, value := g.Row(u)
		for k, v := range index {
			t.add(int32(u), v, value[k])
		}
	}
	for _, loop := range loops {
		v, left := loop.Vertex, loop.Weight
		for k, end := first, len(t.value); k < end && left > 0; k++ {
			if a, b := t.row[k], t.col[k]; a != v && b != v {
				w := min(left, t.value[k])
				t.value[k] -= w
				left -= w
				t.add(a, v, w)
				t.add(v, b, w)
			}
		}
		if left > 0 {
			return false
		}
	}
	return true
}

func shortfall(want, got []float64, random *rng.Stream) []approx.Portion {
	var short []approx.Portion
	for v := range want {
		if w := want[v] - got[v]; w > 1e-14*want[v] {
			short = append(short, approx.Portion{Vertex: int32(v), Weight: w})
		}
	}
	approx.Shuffle(short, random)
	return short
}
