package markov_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/markov"
)

// denseCommittor is 0 at one vertex and 1 at another, and elsewhere the mean of its neighbours under the flows.
func denseCommittor(t *testing.T, flows mat.Matrix, zero, one int) []float64 {
	n, _ := flows.Dims()
	a, q := mat.NewDense(n, n, nil), mat.NewVecDense(n, unit(n, one))
	for u := range n {
		row := unit(n, u)
		if shares := normalized(mat.Row(nil, u, flows)); u != zero && u != one {
			row = tabulate(n, func(v int) float64 { return row[v] - shares[v] })
		}
		a.SetRow(u, row)
	}
	if err := q.SolveVec(a, q); err != nil {
		t.Fatal(err)
	}
	return q.RawVector().Data
}

func TestFluxOnRandomGraphs(t *testing.T) {
	for seed := range uint64(60) {
		r, opts := rand.New(rand.NewPCG(seed, 3)), markov.Options{Continuous: seed%2 == 1}
		var e edges
		n := 2 + r.IntN(12)
		for v := range n {
			e.add(v, (v+1)%n, 0.1+r.Float64())
			e.add(r.IntN(n), r.IntN(n), 0.1+r.Float64())
		}
		w := e.graph(n)
		null, time, flows := ref.GTH(w), 0.0, mat.NewDense(n, n, nil)
		for v, x := range null {
			if opts.Continuous {
				time += x
			} else {
				time += x * degree(w, v)
			}
		}
		w.DoNonZero(func(u, v int, weight float64) {
			if u != v || !opts.Continuous {
				flows.Set(u, v, null[u]*weight/time)
			}
		})
		target := 1 + r.IntN(n-1)
		forward, backward, reactive := denseCommittor(t, flows, 0, target), denseCommittor(t, flows.T(), target, 0), new(mat.Dense)
		reactive.Apply(func(u, v int, f float64) float64 { return backward[u] * f * forward[v] * (1 - unit(n, u)[v]) }, flows)

		walk, report := reporting(t, w, opts)
		for _, test := range []struct {
			reaction markov.Reaction
			gross    *mat.Dense
			rate     float64
		}{{markov.Reaction{}, flows, mat.Sum(flows)}, {markov.Reaction{Source: []int{0}, Target: []int{target}}, reactive, mat.Sum(reactive.ColView(target))}} {
			for _, test.reaction.Net = range []bool{false, true} {
				flux, rate, err := walk.Flux(t.Context(), test.reaction, markov.Request{})
				if err != nil || (report.Result.EntryBound == 0) != test.reaction.Net {
					t.Fatalf("seed %d: the error is %v, and the report %+v", seed, err, *report)
				}
				nearOne(t, "the rate", rate, test.rate, tolerance)
				for i := range n * n {
					u, v := i/n, i%n
					want := test.gross.At(u, v)
					if test.reaction.Net {
						want = max(want-test.gross.At(v, u), 0)
					}
					if got := flux.At(u, v); math.Abs(got-want) > tolerance*test.gross.At(u, v)+1e-14 || got < 0 {
						t.Fatalf("seed %d, %+v: the flux on %d → %d is %g, want %g", seed, test.reaction, u, v, got, want)
					}
				}
			}
		}
	}
}

// On a line the rate is 1 over the sum of the edges' resistances, and every edge carries it net.
func TestFluxOverABarrier(t *testing.T) {
	const n = 201
	pi := normalized(tabulate(n, func(v int) float64 { return math.Pow(4, -float64(min(v, n-1-v))) }))
	w := birthDeath(n, func(i int) (up, down float64) { return 1, pi[i] / pi[i+1] })
	walk, _ := reporting(t, w, continuous)
	flux, rate, err := walk.Flux(t.Context(), markov.Reaction{Source: []int{0}, Target: []int{n - 1}, Net: true}, markov.Request{})
	want := 1 / sum(tabulate(n-1, func(v int) float64 { return 1 / pi[v] }))
	near(t, "the rate and the flux", []float64{rate, must(flux, err)(t).At(0, 1), flux.At(n/2, n/2+1)}, []float64{want, want, want}, tolerance)
}

func TestFluxOfReducibleGraphs(t *testing.T) {
	walk, _ := reporting(t, arcs(4, 0, 1, 1, 2, 2, 3, 3, 1), markov.Options{})
	for source, want := range []float64{0, 1.0 / 3} {
		_, rate, err := walk.Flux(t.Context(), markov.Reaction{Source: []int{source}, Target: []int{3}}, markov.Request{})
		nearOne(t, "the rate", must(rate, err)(t), want, tolerance)
	}
	for _, r := range []markov.Reaction{{Source: []int{1}}, {Target: []int{1}}, {Source: []int{1}, Target: []int{1}}} {
		if _, _, err := walk.Flux(t.Context(), r, markov.Request{}); !errors.Is(err, csr.ErrInput) {
			t.Errorf("%+v gave %v", r, err)
		}
	}
	walk, _ = reporting(t, arcs(3, 0, 1, 0, 2), markov.Options{})
	if _, _, err := walk.Flux(t.Context(), markov.Reaction{}, markov.Request{}); !errors.As(err, new(*markov.NotUniqueError)) {
		t.Errorf("two closed classes gave %v", err)
	}
}
