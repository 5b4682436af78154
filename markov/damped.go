package markov

import (
	"errors"
	"math"
	"time"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/solve"
)

// damped is PageRank with a damping α strictly between 0 and 1. The rank is proportional to D y,
// where (D/α − Wᵀ) y = p. That matrix is L plus a leak of (1 − α)/α times the degree, so the graph
// is used as it is, and no diagonal entry comes from a subtraction.
type damped struct {
	alpha  float64
	solver *solve.Solver
}

const (
	// roundoff bounds the relative error of one operation.
	roundoff = 0x1p-53
	// A residual below provable is lost in the rounding of its own computation.
	provable = 64 * roundoff
	// rounds bounds the solves that tighten a residual.
	rounds = 4
)

func (c *call) newDamped(alpha float64) (*damped, error) {
	leak, share := mem.Make[float64](c.n), (1-alpha)/alpha
	for v, d := range c.degree {
		if leak[v] = share * d; d == 0 {
			leak[v] = 1 / alpha // its hold is 1
		}
	}
	solver, err := solve.NewGrounded(c.ctx, c.graph, leak, c.solverOptions())
	if err != nil {
		return nil, err
	}
	c.use(solver)
	return &damped{alpha, solver}, nil
}

// attempt is one personalisation on its way to a rank.
type attempt struct {
	circuit
	p, y  []float64
	bound float64 // on the 1-norm error of rank
}

func (d *damped) circuits(c *call, ps [][]float64) ([]circuit, error) {
	all := make([]*attempt, len(ps))
	for k, p := range ps {
		all[k] = &attempt{circuit: circuit{rank: c.zeros()}, p: p, y: c.zeros()}
	}
	left := all
	if c.opts.Tolerance*(1-d.alpha) > provable {
		var err error
		if left, err = d.prove(c, all); err != nil {
			return nil, err
		}
	}
	if len(left) > 0 {
		// No residual in float64 proves the tolerance, but entries that are each accurate meet it.
		began := time.Now()
		results, err := d.solve(c, left, solve.Request{Entrywise: true, Tolerance: c.opts.tighter(4)})
		if c.solved(began, results...); c.tolerate(err) != nil {
			return nil, err
		}
		for _, a := range left {
			d.finish(c, a)
			a.bound = math.Inf(1)
		}
	}
	circuits := make([]circuit, len(all))
	for k, a := range all {
		circuits[k], c.report.ErrorBound = a.circuit, max(c.report.ErrorBound, a.bound)
	}
	return circuits, nil
}

func (d *damped) solve(c *call, attempts []*attempt, req solve.Request) ([]solve.Result, error) {
	ys, ps := make([][]float64, len(attempts)), make([][]float64, len(attempts))
	for k, a := range attempts {
		ys[k], ps[k] = a.y, a.p
	}
	c.use(d.solver)
	return d.solver.SolveMany(c.ctx, ys, ps, c.request(req))
}

// prove solves until each rank's bound meets the tolerance, and returns the attempts for which
// rounding stands in the way.
func (d *damped) prove(c *call, attempts []*attempt) (left []*attempt, err error) {
	goal, scratch := c.opts.Tolerance, c.zeros()
	req := solve.Request{Tolerance: goal}
	for _, a := range attempts {
		req.Tolerance = min(req.Tolerance, d.firstTolerance(c, a.p))
	}
	began, last := time.Now(), solve.Result{}
	for round := 1; len(attempts) > 0; round++ {
		req.Tolerance = max(req.Tolerance, provable)
		results, err := d.solve(c, attempts, req)
		var short *solve.ConvergenceError
		if err != nil && !errors.As(err, &short) {
			return nil, err
		}
		var again []*attempt
		var slowest int
		for k, a := range attempts {
			d.finish(c, a)
			residual, rounding, err := d.residual(c, a, scratch)
			if err != nil {
				return nil, err
			}
			a.bound, slowest = (residual+rounding)/(1-d.alpha), max(slowest, results[k].Iterations)
			room := goal*(1-d.alpha) - rounding
			switch {
			case a.bound <= goal:
				last = worse(last, results[k])
			case short != nil && !short.Floor:
				last, c.short = worse(last, results[k]), short
			case short != nil || room < rounding || round == rounds:
				left = append(left, a)
			default:
				again = append(again, a)
				req.Tolerance = min(req.Tolerance, results[k].Residual*room/residual/4)
			}
		}
		c.report.Result.Iterations += slowest
		attempts, req.Guess = again, true
	}
	last.Iterations = 0 // counted above
	c.solved(began, last)
	return left, nil
}

// firstTolerance guesses the relative residual, in the 2-norm, that will meet the tolerance.
func (d *damped) firstTolerance(c *call, p []float64) float64 {
	var squares, dangling float64
	for v, mass := range p {
		if squares += mass * mass; c.degree[v] == 0 {
			dangling += mass
		}
	}
	// Dangling vertices shorten the walk's life, by which the residual is divided.
	life := (1 - d.alpha) / (1 - d.alpha + d.alpha*dangling)
	return c.opts.Tolerance * life / math.Sqrt(squares*float64(c.n))
}

// finish turns the solution into a distribution.
func (d *damped) finish(c *call, a *attempt) {
	for v, y := range a.y {
		if a.rank[v] = 0; y > 0 {
			a.rank[v] = y * c.hold[v]
		}
	}
	sum := normalize(c.shown(a.rank))
	if sum == 0 || notFinite(sum) { // a solve that was cut short
		copy(a.rank, a.p)
		sum = 1
	}
	if c.leaks() {
		// What leaks jumps at once, so the outside has no share of the rank. Its entry holds that
		// flow, where the residual checks it like any other.
		a.rank[c.given] /= sum
		a.kept, a.dangled = 1-d.alpha, a.rank[c.given]
		return
	}
	var dangling total
	for v, x := range a.rank {
		if c.degree[v] == 0 {
			dangling.add(x)
		}
	}
	a.kept, a.dangled = 1-d.alpha, d.alpha*dangling.sum
}

// residual returns the 1-norm by which one step of the walk moves the rank, and a bound on the
// rounding error in that. A step contracts by α, so their sum over 1 − α bounds the rank's error.
func (d *damped) residual(c *call, a *attempt, next []float64) (residual, rounding float64, err error) {
	for v, p := range a.p {
		next[v] = (a.kept + a.dangled) * p
	}
	// rounded adds up the results of the additions, each of which is off by a roundoff at most,
	// and the like for the degrees. The constant covers what happens once to each unit of mass.
	rounded := 24.0
	if c.leaks() {
		rounded += 8 // for the rounding of the leaks
	}
	for u, x := range a.rank {
		if err := poll(c.ctx, u); err != nil {
			return 0, 0, err
		}
		heads, weights := c.out.Row(u)
		share, sums := d.alpha*x/c.hold[u], x*float64(len(heads))
		for k, v := range heads {
			sum := next[v] + share*weights[k]
			next[v] = sum
			sums += sum
		}
		rounded += sums
	}
	for v, x := range a.rank {
		residual += math.Abs(next[v] - x)
	}
	// These sums have fewer than 2³² terms each, which cannot be off by more than this.
	const slack = 1 + 0x1p-20
	return residual * slack, rounded * roundoff * slack, nil
}
