package paper

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/way/approx"
)

// EliminatePartially returns the graph of L⁽ᵏ⁾ for k = Rounds, each sampled to eps unless that is 0.
func (r *Run) EliminatePartially(ctx context.Context, w *csr.Matrix, block []int, eps float64) (*csr.Matrix, error) {
	if err := approx.CheckError("eps", eps); err != nil && eps != 0 {
		return nil, fmt.Errorf("elim: %w", err)
	}
	if err := r.checkBlock(w, block); err != nil {
		return nil, err
	}
	p := newPartial(w, block)
	for range r.Rounds {
		if eps > 0 {
			// The result is L⁽ᵏ⁾ itself, not its Schur complement, so each round needs its own resistances.
			r.sketch = nil
			if err := r.survey(ctx, p.graph); err != nil {
				return nil, err
			}
		}
		if err := p.round(ctx, r, accuracy{eps: eps}, false, 0); err != nil {
			return nil, err
		}
	}
	return p.graph, nil
}

// SparseSchur eliminates an α-RCDD block F, to the error δ. Each round replaces the walks of two
// steps through F by edges, which doubles the Schur complement and squares the share of weight inside
// F. After a few rounds F is as good as diagonal, and is eliminated as if it were; a patch restores
// the degrees that this loses. Each product is sampled as it is formed, and thinned by the oracle.
func (r *Run) SparseSchur(ctx context.Context, w *csr.Matrix, block []int) (*csr.Matrix, error) {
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
	return &partialState{graph: w, block: block, member: Marked(len(pivot), block), pivot: pivot}
}

// round squares the walk in the block. It may misplace the weight spare of the Schur complement.
func (p *partialState) round(ctx context.Context, r *Run, a accuracy, blockOnly bool, spare float64) (err error) {
	p.rounds++
	p.graph, err = r.multiply(ctx, walkProduct{Lists: approx.Lists(p.graph), member: p.member, pivot: p.pivot, outer: 2}, a)
	if err == nil && spare > 0 {
		p.graph, err = reroute(ctx, p.graph, slices.Index(p.member, false), math.Ldexp(spare, p.rounds))
	}
	if err == nil && a.eps > 0 {
		p.graph, err = r.sparseEulerianFC(ctx, p.graph, p.block, blockOnly, a)
	}
	return err
}

// patchWeight returns the weight that the patch would carry if the rounds ended here.
func (p *partialState) patchWeight() float64 {
	inside, _ := insideWeights(approx.Lists(p.graph), p.member)
	return math.Ldexp(floats.Sum(inside), -p.rounds)
}

func (r *Run) schur(ctx context.Context, w *csr.Matrix, block []int, budget errorBudget) (*csr.Matrix, error) {
	if err := r.survey(ctx, w); err != nil {
		return nil, err
	}
	w, err := r.sparseEulerianFC(ctx, w, block, true, accuracy{eps: budget.round})
	if err != nil {
		return nil, err
	}
	resistance, err := resistanceBound(ctx, approx.Lists(w))
	if err != nil {
		return nil, err
	}
	p := newPartial(w, block)
	// Sending weight m to the wrong place is an error of at most m times the largest resistance.
	negligible := func() bool { return !(p.patchWeight()*resistance > budget.patch) || p.rounds == maxRounds }
	for p.rounds < r.Rounds || r.Rounds == 0 && !negligible() {
		if err := p.round(ctx, r, accuracy{budget.round, p.rounds + 1}, true, budget.patch/resistance/8); err != nil {
			return nil, err
		}
	}
	s, err := p.finish(ctx, r, accuracy{budget.round, p.rounds})
	if err != nil {
		return nil, err
	}
	r.sketch = r.sketch.Restrict(Unmarked(p.member))
	return r.sparseEulerian(ctx, s, budget.last)
}

// finish eliminates the block as if it were diagonal, and patches the degrees that this loses.
func (p *partialState) finish(ctx context.Context, r *Run, a accuracy) (*csr.Matrix, error) {
	g := approx.Lists(p.graph)
	outside := approx.Filter(g, func(u, v int) bool { return !p.member[u] || !p.member[v] })
	product, err := r.multiply(ctx, walkProduct{Lists: outside, member: p.member, pivot: p.pivot, outer: 1}, a)
	if err != nil {
		return nil, err
	}
	rest := Unmarked(p.member)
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

// Unmarked lists the vertices that are not members.
func Unmarked(member []bool) []int {
	var rest []int
	for v, in := range member {
		if !in {
			rest = append(rest, v)
		}
	}
	return rest
}
