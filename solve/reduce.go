package solve

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/plan"
	"github.com/dilap/dilap/internal/way/approx"
	"github.com/dilap/dilap/sparsify"
)

// Schur reduces a strongly connected graph onto some of its vertices: the Kron reduction, or the walk
// watched only while it is at them. Vertex i of the result is keep[i], and there are no self-loops.
// The null vector π of the Laplacian, on the kept vertices, is that of the result.
//
// With eps = 0 the result is the Schur complement, each weight right to rounding; a weight that
// float64 cannot hold is an error. With eps up to 1 it is a sparse sample, by [elim.Reduce] on the
// stationary flows. For the Laplacians A of the sample and B of the complement, Π = diag(π) and
// U = (BΠ + ΠBᵀ)/2, the error ‖U^{+/2}(A − B)ΠU^{+/2}‖₂ is measured, and is at most eps. Flows that
// span more than 250 decades cannot be sampled, and give the complement itself.
//
// The options govern the solve for π, which an Eulerian graph does not need. Their Paper governs the
// sampling, with eps as its Delta.
func Schur(ctx context.Context, w *csr.Matrix, keep []int, eps float64, opts Options) (sparsify.Result, error) {
	if err := checkSchur(ctx, w, keep, eps, opts); err != nil {
		return sparsify.Result{}, err
	}
	if eps == 0 {
		return exactSchur(ctx, w, keep, opts)
	}
	paper := opts.Paper
	paper.Delta, paper.Seed, paper.Threads, paper.MemoryLimit = eps, opts.Seed, opts.Threads, opts.MemoryLimit
	if approx.CheckEulerian(w) == nil {
		return elim.Reduce(ctx, w, keep, paper)
	}
	logNull, err := flowScale(ctx, w, opts)
	if err != nil {
		return sparsify.Result{}, err
	}
	result, err := elim.ReduceScaled(ctx, w, logNull, keep, paper)
	if errors.Is(err, approx.ErrSteep) {
		return exactSchur(ctx, w, keep, opts)
	}
	return result, err
}

// Sparsify drops edges from a graph that is strongly connected or Eulerian, by [sparsify.Graph] on its
// stationary flows. The result keeps the null vector π, each out-degree and each self-loop. Its error
// is measured as by [Schur], with B the Laplacian of w, and is at most eps, which is above 0 and
// below 1. A graph that is too sparse to lose edges comes back as it is, and so does one whose flows
// span more than 250 decades. The options govern the solve for π, and give the seed and Paper.Oracle.
func Sparsify(ctx context.Context, w *csr.Matrix, eps float64, opts Options) (sparsify.Result, error) {
	if err := cmp.Or(approx.CheckError("eps", eps), approx.CheckGraph(w)); err != nil {
		return sparsify.Result{}, fmt.Errorf("solve: %w", err)
	}
	if _, err := opts.withDefaults(); err != nil {
		return sparsify.Result{}, err
	}
	sampling := sparsify.Options{Oracle: opts.Paper.Oracle, Seed: opts.Seed, Threads: opts.Threads}
	if approx.CheckEulerian(w) == nil {
		return sparsify.Graph(ctx, w, eps, sampling)
	}
	if err := checkConnected(ctx, w); err != nil {
		return sparsify.Result{}, err
	}
	logNull, err := flowScale(ctx, w, opts)
	if err != nil {
		return sparsify.Result{}, err
	}
	result, err := sparsify.GraphScaled(ctx, w, logNull, eps, sampling)
	if errors.Is(err, approx.ErrSteep) {
		return sparsify.Result{Graph: w}, nil
	}
	return result, err
}

func checkSchur(ctx context.Context, w *csr.Matrix, keep []int, eps float64, opts Options) error {
	if _, err := opts.withDefaults(); err != nil {
		return err
	}
	if !(eps >= 0 && eps <= 1) {
		return inputError("eps is %g, want a number from 0 to 1", eps)
	}
	if err := approx.CheckGraph(w); err != nil {
		return err
	}
	if len(keep) == 0 {
		return inputError("the set to keep is empty")
	}
	n, _ := w.Dims()
	if _, err := approx.Members("the set to keep", n, keep); err != nil {
		return fmt.Errorf("solve: %w", err)
	}
	return checkConnected(ctx, w)
}

func checkConnected(ctx context.Context, w *csr.Matrix) error {
	g := adj.Of(w.Raw())
	label, count, err := g.Components(ctx)
	if err != nil {
		return err
	}
	for v, own := range label {
		if own != label[0] {
			return inputError("the graph is not strongly connected: it has %d strongly connected components, and no cycle joins vertex 0 and vertex %d", count, v)
		}
	}
	return nil
}

// flowScale returns ln π, so closely that the flows count as Eulerian.
func flowScale(ctx context.Context, w *csr.Matrix, opts Options) ([]float64, error) {
	const tolerance = approx.Balance / 100
	if opts.AbsTolerance = 0; opts.Tolerance == 0 || opts.Tolerance > tolerance {
		opts.Tolerance = tolerance
	}
	logNull, _, _, err := LogNullVector(ctx, w, opts)
	return logNull, err
}

func exactSchur(ctx context.Context, w *csr.Matrix, keep []int, opts Options) (sparsify.Result, error) {
	l, settings := lap.New(adj.Of(w.Raw()), nil), opts.settings(new(plan.Counts))
	if err := settings.Ledger.ReserveGraph(l.N, l.Edges()); err != nil {
		return sparsify.Result{}, err
	}
	core := make([]int32, len(keep))
	for i, v := range keep {
		core[i] = int32(v)
	}
	c := work.Call{Space: new(work.Space).Begin(opts.Threads), Ctx: ctx, Observe: observer(opts.Progress)}
	defer c.End()
	f, err := plan.Open(l, settings).Complement(c, core, math.Inf(1))
	if err != nil {
		return sparsify.Result{}, public(err)
	}
	s := f.WideComplement
	for i, u := range keep {
		for e := s.Start[i]; e < s.Start[i+1]; e++ {
			weight := s.Weight.At(e)
			if s.Weight.M[e] = weight.Float64(); s.Weight.M[e] < 0x1p-1022 {
				return sparsify.Result{}, inputError("the Schur complement's weight from vertex %d to vertex %d is about 1e%.0f, too small for float64",
					u, keep[s.Index[e]], weight.Log()/math.Ln10)
			}
		}
	}
	graph, err := csr.Adopt(len(keep), len(keep), s.Start, s.Index, s.Weight.M)
	return sparsify.Result{Graph: graph}, err
}
