package sparsify

import (
	"context"
	"fmt"
	"math"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/rng"
	"github.com/dilap/dilap/internal/way/approx"
)

// Oracle sparsifies a directed graph. It is the paper's OracleSparseLaplacian.
type Oracle interface {
	// Sparsify returns a graph with the vertices, in-degrees, out-degrees and self-loops of w
	// that is, with high probability, within eps of w in the sense of Distance. It may return w.
	// The graph need not be Eulerian or connected. Equal seeds should give equal results.
	Sparsify(ctx context.Context, w *csr.Matrix, eps float64, seed uint64) (*csr.Matrix, error)
}

// Options tunes Graph and GraphBlocks. The zero value is the default.
type Options struct {
	Oracle  Oracle // nil means ShortCycles
	Seed    uint64 // fixes the random samples
	Threads int    // of the default oracle; 0 means GOMAXPROCS
	// Unbalanced admits a graph that is not Eulerian. Its error is as Distance defines it, but a
	// small one no longer implies that the two Laplacians have similar solutions.
	Unbalanced bool
}

// Result is an approximation and how good it was found to be.
type Result struct {
	Graph *csr.Matrix
	Error float64 // measured, in the sense of Distance
}

// attempts bounds how often Graph samples before it gives up.
const attempts = 8

// Graph sparsifies an Eulerian graph, keeping every in-degree and out-degree. It measures the
// error of the sample, and samples again, more finely, until that is at most eps. A graph that is
// too sparse to lose edges comes back as it is. solve.Sparsify takes other graphs too.
func Graph(ctx context.Context, w *csr.Matrix, eps float64, opts Options) (Result, error) {
	if err := opts.check(w, eps); err != nil {
		return Result{}, err
	}
	seeds := rng.New(opts.Seed, 0)
	ask, measured := eps, 0.0
	for range attempts {
		s, err := consult(ctx, opts.oracle(), w, ask, seeds.Uint64())
		if err != nil {
			return Result{}, err
		}
		if measured, err = Distance(ctx, s, w); err != nil {
			return Result{}, err
		}
		// The margin covers what an estimate from below may miss.
		if measured <= 0.98*eps {
			return Result{s, measured}, nil
		}
		ask *= max(0.25, 0.8*eps/measured)
	}
	return Result{}, fmt.Errorf("sparsify: the oracle's error is still %.3g after %d attempts, want %g", measured, attempts, eps)
}

// GraphScaled is Graph for a graph that need not be Eulerian. logNull is ln π for a positive null
// vector π of its Laplacian, right to 1e-10 in each entry, as solve.LogNullVector gives. It
// sparsifies the stationary flows diag(π)·W and scales back, so the result keeps π and every
// out-degree. The error is that of the flows. solve.Sparsify finds π itself.
func GraphScaled(ctx context.Context, w *csr.Matrix, logNull []float64, eps float64, opts Options) (Result, error) {
	flows, null, err := approx.Flows(w, logNull)
	if err != nil {
		return Result{}, fmt.Errorf("sparsify: %w", err)
	}
	result, err := Graph(ctx, flows, eps, opts)
	if err != nil {
		return Result{}, err
	}
	if result.Error == 0 && result.Graph.NNZ() == w.NNZ() { // scaling back would round the weights
		return Result{Graph: w}, nil
	}
	if result.Graph, err = approx.Rates(result.Graph, null); err != nil {
		return Result{}, err
	}
	return result, nil
}

// GraphBlocks sparsifies an Eulerian graph, keeping the in-degrees and out-degrees of the subgraph
// on block as well as those of the whole. It is the paper's SparseEulerianFC. Its error is at most
// eps with high probability, and is not measured.
func GraphBlocks(ctx context.Context, w *csr.Matrix, block []int, eps float64, opts Options) (*csr.Matrix, error) {
	if err := opts.check(w, eps); err != nil {
		return nil, err
	}
	g := approx.Lists(w)
	member, err := approx.Members("the block", g.Len(), block)
	if err != nil {
		return nil, fmt.Errorf("sparsify: %w", err)
	}
	oracle := opts.oracle()
	if cycles, ok := oracle.(ShortCycles); ok {
		return cycles.sparsify(ctx, w, member, eps, opts.Seed)
	}
	seeds := rng.New(opts.Seed, 0)
	var sum triplets
	for part := range 4 {
		sub, err := approx.Adopt(approx.Filter(g, func(u, v int) bool { return 2*side(member, u)+side(member, v) == part }))
		if err == nil && sub.NNZ() > 0 {
			sub, err = consult(ctx, oracle, sub, eps, seeds.Uint64())
		}
		if err != nil {
			return nil, err
		}
		for u := range g.Len() {
			index, value := sub.Row(u)
			for k, v := range index {
				sum.add(int32(u), v, value[k])
			}
		}
	}
	return sum.graph(g.Len())
}

func (opts Options) oracle() Oracle {
	if opts.Oracle == nil {
		return ShortCycles{Threads: opts.Threads}
	}
	return opts.Oracle
}

func (opts Options) check(w *csr.Matrix, eps float64) error {
	err := approx.CheckError("eps", eps)
	if err == nil && opts.Unbalanced {
		err = approx.CheckGraph(w)
	} else if err == nil {
		err = approx.CheckEulerian(w)
	}
	if err == nil && opts.Threads < 0 {
		err = fmt.Errorf("the number of threads is %d, want 0 or more: %w", opts.Threads, csr.ErrInput)
	}
	if err != nil {
		return fmt.Errorf("sparsify: %w", err)
	}
	return nil
}

// checkOracleInput is the check that both oracles make.
func checkOracleInput(w *csr.Matrix, eps float64) error {
	err := approx.CheckError("eps", eps)
	if err == nil {
		err = approx.CheckGraph(w)
	}
	if err != nil {
		return fmt.Errorf("sparsify: %w", err)
	}
	return nil
}

// consult calls an oracle, and holds it to the part of its contract that is cheap to check.
func consult(ctx context.Context, oracle Oracle, w *csr.Matrix, eps float64, seed uint64) (*csr.Matrix, error) {
	s, err := oracle.Sparsify(ctx, w, eps, seed)
	if err != nil {
		return nil, err
	}
	if err := s.CheckGraph(); err != nil {
		return nil, fmt.Errorf("sparsify: the oracle returned no graph: %w", err)
	}
	out, in := approx.Degrees(approx.Lists(w))
	gotOut, gotIn := approx.Degrees(approx.Lists(s))
	if len(gotOut) != len(out) {
		return nil, fmt.Errorf("sparsify: the oracle returned %d vertices, want %d: %w", len(gotOut), len(out), csr.ErrInput)
	}
	for v := range out {
		loop := w.At(v, v)
		change := max(math.Abs(gotOut[v]-out[v]), math.Abs(gotIn[v]-in[v]), math.Abs(s.At(v, v)-loop))
		if change > approx.Balance*(out[v]+in[v]+loop) {
			return nil, fmt.Errorf("sparsify: the oracle changed a degree or the self-loop of vertex %d by %g: %w", v, change, csr.ErrInput)
		}
	}
	return s, nil
}
