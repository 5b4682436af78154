package elim

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/approx"
)

// EliminatePartially returns the graph of L⁽ᵏ⁾, the result of k = rounds partial eliminations of an
// α-RCDD block F from a strongly connected Eulerian graph. Each round squares the walk inside F and
// doubles the Schur complement. The vertices of F keep their degrees, counting the self-loops that
// they gain. With eps = 0 the result is exact; otherwise each round is sampled to the error eps.
// The options Delta and Rounds are not used.
func EliminatePartially(ctx context.Context, w *csr.Matrix, block []int, rounds int, eps float64, opts PaperOptions) (*csr.Matrix, error) {
	opts.Rounds = rounds
	r, w, err := startPaper(ctx, w, opts)
	if err != nil {
		return nil, err
	}
	if err := approx.CheckError("eps", eps); err != nil && eps != 0 {
		return nil, fmt.Errorf("elim: %w", err)
	}
	if err := r.checkBlock(w, block); err != nil {
		return nil, err
	}
	p := newPartial(w, block)
	for range rounds {
		if err := p.round(ctx, r, eps, 0); err != nil {
			return nil, err
		}
	}
	return p.graph, nil
}

// SparseSchur eliminates an α-RCDD block from a strongly connected Eulerian graph. It returns an
// Eulerian graph on the other vertices, in their order, that is with high probability within δ of
// the Schur complement, in the sense of SchurDistance. It does not measure that; Reduce does.
func SparseSchur(ctx context.Context, w *csr.Matrix, block []int, opts PaperOptions) (*csr.Matrix, error) {
	r, w, err := startPaper(ctx, w, opts)
	if err != nil {
		return nil, err
	}
	if err := r.checkBlock(w, block); err != nil {
		return nil, err
	}
	return r.schur(ctx, w, block, budgetFor(r.Delta))
}

// errorBudget divides the error of a Schur complement among its steps.
type errorBudget struct{ round, last, patch float64 }

// budgetFor keeps the whole under delta. The samples are unbiased and independent, so their errors
// add in quadrature, not as the proof's δ/K has it.
func budgetFor(delta float64) errorBudget { return errorBudget{delta / 4, delta / 2, delta / 8} }

// partialState is a graph on its way through the rounds.
type partialState struct {
	graph  *csr.Matrix
	block  []int
	member []bool
	pivot  []float64 // D, which stays as it was at the start
	rounds int
}

func newPartial(w *csr.Matrix, block []int) *partialState {
	pivot, _ := approx.Degrees(approx.Lists(w))
	return &partialState{graph: w, block: block, member: marked(len(pivot), block), pivot: pivot}
}

// round samples to the error eps, and may misplace the weight spare of the Schur complement.
func (p *partialState) round(ctx context.Context, r *paperRun, eps, spare float64) (err error) {
	p.rounds++
	p.graph, err = r.multiply(ctx, walkProduct{Lists: approx.Lists(p.graph), member: p.member, pivot: p.pivot, outer: 2}, eps)
	if err == nil && spare > 0 {
		p.graph, err = reroute(ctx, p.graph, slices.Index(p.member, false), math.Ldexp(spare, p.rounds))
	}
	if err == nil && eps > 0 {
		p.graph, err = r.sparsify(ctx, p.graph, p.block, eps)
	}
	return err
}

// patchWeight returns the weight that the patch would carry if the rounds ended here.
func (p *partialState) patchWeight() float64 {
	inside, _ := insideWeights(approx.Lists(p.graph), p.member)
	return math.Ldexp(floats.Sum(inside), -p.rounds)
}

func (r *paperRun) schur(ctx context.Context, w *csr.Matrix, block []int, budget errorBudget) (*csr.Matrix, error) {
	w, err := r.sparsify(ctx, w, block, budget.round)
	if err != nil {
		return nil, err
	}
	resistance, err := resistanceBound(ctx, approx.Lists(w))
	if err != nil {
		return nil, err
	}
	p := newPartial(w, block)
	// Sending weight m to the wrong place is an error of at most m times the largest resistance.
	negligible := func() bool { return !(p.patchWeight()*resistance > budget.patch) || p.rounds == maxPaperRounds }
	for p.rounds < r.Rounds || r.Rounds == 0 && !negligible() {
		if err := p.round(ctx, r, budget.round, budget.patch/resistance/8); err != nil {
			return nil, err
		}
	}
	s, err := p.finish(ctx, r, budget.round)
	if err != nil {
		return nil, err
	}
	return r.sparsify(ctx, s, nil, budget.last)
}

// finish eliminates the block as if it were diagonal, and patches the degrees that this loses.
func (p *partialState) finish(ctx context.Context, r *paperRun, eps float64) (*csr.Matrix, error) {
	g := approx.Lists(p.graph)
	outside := approx.Filter(g, func(u, v int) bool { return !p.member[u] || !p.member[v] })
	product, err := r.multiply(ctx, walkProduct{Lists: outside, member: p.member, pivot: p.pivot, outer: 1}, eps)
	if err != nil {
		return nil, err
	}
	rest := unmarked(p.member)
	if product, err = product.Subgraph(rest); err != nil {
		return nil, err
	}
	patch, err := p.patch(rest, approx.Lists(product))
	if err != nil {
		return nil, err
	}
	scale := math.Ldexp(1, -p.rounds)
	sum, err := approx.Sum(ctx, scale, approx.Lists(product), scale, approx.Lists(patch))
	if err != nil {
		return nil, err
	}
	return approx.Adopt(sum)
}

func unmarked(member []bool) []int {
	var rest []int
	for v, in := range member {
		if !in {
			rest = append(rest, v)
		}
	}
	return rest
}
