package solve_test

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/kernel/race/racetest"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/solve"
)

// known is a graph with the logarithms of its null vector, up to a constant.
type known struct {
	w    *csr.Matrix
	logs []float64
}

func (k known) check(t *testing.T, opts solve.Options) {
	t.Helper()
	got, res, _, err := solve.LogNullVector(t.Context(), k.w, opts)
	if err != nil || !res.Converged {
		t.Fatalf("%v: %+v, %v", opts.Method, res, err)
	}
	total := floats.LogSumExp(k.logs)
	for v, l := range k.logs {
		if !(math.Abs(got[v]-(l-total)) <= 1e-6) {
			t.Fatalf("%v: ln π[%d] = %.10g, want %.10g", opts.Method, v, got[v], l-total)
		}
	}
}

func byGTH(w *csr.Matrix) known {
	logs := ref.GTH(w)
	for v, p := range logs {
		logs[v] = math.Log(p)
	}
	return known{w, logs}
}

// ring is a closed network of three queues in a cycle, which has Gordon and Newell's product form.
func ring(t *testing.T, customers int, rates [3]float64) known {
	var states [][3]int
	number := map[[3]int]int{}
	for a := range customers + 1 {
		for b := range customers + 1 - a {
			state := [3]int{a, b, customers - a - b}
			number[state], states = len(states), append(states, state)
		}
	}
	var edges []csr.Edge
	logs := make([]float64, len(states))
	for v, state := range states {
		for q, rate := range rates {
			if next := state; state[q] > 0 {
				next[q]--
				next[(q+1)%3]++
				edges, logs[v] = append(edges, edge(v, number[next], rate)), logs[v]-float64(state[q])*math.Log(rate)
			}
		}
	}
	return known{must(csr.FromEdges(len(states), edges))(t), logs}
}

// landscape is a walk on a side×side grid with π = exp(−height). Swirl adds a flow around each
// cell, which keeps π and makes the walk irreversible.
func landscape(t *testing.T, side int, swirl float64, height func(x, y float64) float64) known {
	logs := make([]float64, side*side)
	for v := range logs {
		logs[v] = -height(2*float64(v%side)/float64(side-1)-1, 2*float64(v/side)/float64(side-1)-1)
	}
	var edges []csr.Edge
	for v := range side * (side - 1) {
		if v%side == side-1 {
			continue
		}
		cell := [4]int{v, v + 1, v + side + 1, v + side}
		least := min(logs[cell[0]], logs[cell[1]], logs[cell[2]], logs[cell[3]])
		for i, a := range cell {
			b := cell[(i+1)%4]
			both := min(logs[a], logs[b])
			edges = append(edges, edge(a, b, math.Exp(both-logs[a])+swirl*float64(v%3)*math.Exp(least-logs[a])), edge(b, a, math.Exp(both-logs[b])))
		}
	}
	return known{must(csr.FromEdges(len(logs), edges))(t), logs}
}

func slope(decades float64) func(x, y float64) float64 {
	return func(x, y float64) float64 { return decades * math.Ln10 * (3*x + y) / 8 }
}

// wells has two wells of unequal depth, with a barrier of the given height between them.
func wells(decades float64) func(x, y float64) float64 {
	return func(x, y float64) float64 { return decades*math.Ln10*math.Pow(math.Cos(math.Pi*x/2), 2) + x + y*y }
}

func TestNullVectorClosedForms(t *testing.T) {
	racetest.Sequential(t)
	cases := map[string]known{
		"small ring":        ring(t, 10, [3]float64{1, 1e10, 1e20}),
		"small ring, 1e600": ring(t, 10, [3]float64{1, 1e30, 1e60}),
		"ring":              ring(t, 60, [3]float64{1, 1.2, 1.5}),
		"ring, 1e60":        ring(t, 60, [3]float64{1, 3, 10}),
		"ring, 1e250":       ring(t, 60, [3]float64{1, 100, 15000}),
		"ring, 1e600":       ring(t, 60, [3]float64{1e10, 1, 1e4}),
	}
	for _, side := range []int{12, 50} {
		for _, swirl := range []float64{0, 2} {
			for _, decades := range []float64{5, 30, 250, 700} {
				cases[fmt.Sprintf("drift/side %d/swirl %g/1e%g", side, swirl, decades)] = landscape(t, side, swirl, slope(decades))
				cases[fmt.Sprintf("wells/side %d/swirl %g/1e%g", side, swirl, decades)] = landscape(t, side, swirl, wells(decades))
			}
		}
	}
	for name, k := range cases {
		t.Run(name, func(t *testing.T) {
			k.check(t, solve.Options{})
			k.check(t, solve.Options{Method: solve.Chain, Seed: 1})
		})
	}
}

func TestNullVectorOfLargeGraphs(t *testing.T) {
	heavy(t)
	t.Run("ring", func(t *testing.T) { ring(t, 140, [3]float64{1, 8, 60}).check(t, solve.Options{}) })
	t.Run("drift", func(t *testing.T) { landscape(t, 100, 2, slope(250)).check(t, solve.Options{}) })
	t.Run("wells", func(t *testing.T) { landscape(t, 100, 2, wells(40)).check(t, solve.Options{}) })
}

// Each half mixes fast, so only the bridge says how the mass splits.
func TestNullVectorAcrossABridge(t *testing.T) {
	racetest.Sequential(t)
	half := graph(t, "expander", 2000)
	n := order(half)
	for _, bridge := range []float64{1e-6, 1e-15, 1e-130} {
		t.Run(fmt.Sprint(bridge), func(t *testing.T) {
			w := must(csr.FromEdges(2*n, append(append(edgesOf(half, 0), edgesOf(half, n)...), edge(5, n, bridge), edge(n, 5, 3*bridge))))(t)
			known{w, append(constant(n, math.Log(3)), constant(n, 0)...)}.check(t, solve.Options{})
		})
	}
}

func TestNullVectorMatchesGTH(t *testing.T) {
	racetest.Sequential(t)
	for _, name := range []string{"tandem", "rough2", "expander", "clusters", "hubs", "smallworld"} {
		for _, decades := range []float64{0, 1, 8} {
			t.Run(fmt.Sprint(name, "/", decades), func(t *testing.T) {
				k := byGTH(drifted(t, graph(t, name, 400), decades))
				for _, method := range []solve.Method{solve.Auto, solve.Chain, solve.Paper, solve.Exact} {
					k.check(t, solve.Options{Method: method})
				}
			})
		}
	}
}

func TestNullVectorOfTinyAndReducibleGraphs(t *testing.T) {
	for n := range 3 {
		if logs, _, _, err := solve.LogNullVector(t.Context(), family.Cycle(n), solve.Options{}); err != nil || !floats.EqualApprox(logs, constant(n, -math.Log(float64(n))), 1e-15) {
			t.Errorf("%d vertices: %v, %v", n, logs, err)
		}
	}
	if _, _, _, err := solve.LogNullVector(t.Context(), reducible(t, 25), solve.Options{}); !errors.Is(err, csr.ErrInput) {
		t.Errorf("a reducible graph: got %v, want an input error", err)
	}
}

// eliminated solves a grounded system for b ≥ 0 by dense elimination that never subtracts.
func eliminated(w *csr.Matrix, leak, b []float64, transpose bool) []float64 {
	n := len(b)
	rows, pivot, x := make([][]float64, n), make([]float64, n), append([]float64(nil), b...)
	for u := range rows {
		rows[u] = append(make([]float64, n), leak[u])
	}
	w.DoNonZero(func(u, v int, weight float64) { rows[u][v] = weight })
	into := func(v, from int) float64 {
		if transpose {
			return rows[v][from]
		}
		return rows[from][v]
	}
	for k := range n {
		pivot[k] = floats.Sum(rows[k][k+1:])
		for u := k + 1; u < n; u++ {
			x[u] += into(u, k) / pivot[k] * x[k]
			if rows[u][k] > 0 {
				floats.AddScaled(rows[u][k+1:], rows[u][k]/pivot[k], rows[k][k+1:])
			}
		}
	}
	for k := n - 1; k >= 0; k-- {
		for u := k + 1; u < n; u++ {
			x[k] += into(k, u) * x[u]
		}
		x[k] /= pivot[k]
	}
	return x
}

func TestEntrywise(t *testing.T) {
	racetest.Sequential(t)
	for name, w := range map[string]*csr.Matrix{
		"small": landscape(t, 8, 2, wells(30)).w, "wells": landscape(t, 20, 2, wells(30)).w, "drift": landscape(t, 20, 2, slope(100)).w,
		"rough2": graph(t, "rough2", 400), "expander": graph(t, "expander", 400), "reducible": reducible(t, 196),
	} {
		n := order(w)
		corner := append(constant(1, 1), constant(n-1, 0)...)
		leaks := map[string][]float64{"faint": constant(n, 1e-130), "strong": constant(n, 1e3)}
		if name != "reducible" {
			leaks["corner"] = append(constant(n-1, 0), 1)
		}
		for kind, leak := range leaks {
			s := must(solve.NewGrounded(t.Context(), w, leak, solve.Options{}))(t)
			for _, transpose := range directions {
				for side, b := range map[string][]float64{"ones": constant(n, 1), "corner": corner} {
					t.Run(fmt.Sprint(name, "/", kind, "/", transpose, "/", side), func(t *testing.T) {
						x := make([]float64, n)
						must(s.SolveWith(t.Context(), x, b, solve.Request{Transpose: transpose, Entrywise: true}))(t)
						for v, want := range eliminated(w, leak, b, transpose) {
							if !(math.Abs(x[v]-want) <= 1e-6*want) {
								t.Fatalf("x[%d] = %.10g, want %.10g", v, x[v], want)
							}
						}
					})
				}
			}
		}
	}
}
