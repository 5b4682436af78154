// Package generator computes functions of a walk's generator: the distribution at finite times,
// and the modes nearest the stationary one.
//
// A = D − Wᵀ is the Laplacian of the rates, or in discrete time of the probabilities of a step. A
// distribution p then follows p′ = −A p, or goes to (I − A) p.
package generator

import (
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/solve"
)

// Chain is a generator with the set-up that questions have made for it. It is safe for concurrent use.
type Chain struct {
	n       int
	rates   *csr.Matrix // W, without self-loops
	leak    []float64
	loop    []float64 // the probability of staying put for a step; nil in continuous time
	degree  []float64 // D, the leak included
	fastest float64   // the largest degree, which is at most 1
	unit    int       // the caller's rates are 2^unit times these
	// terms bounds the roundings behind an entry of a product with the matrix of one step.
	terms float64

	step    work.Lazy[dilap.Matrix]
	doubled work.Lazy[Chain]
	mu      sync.Mutex
	shifted []*shiftedSolver // the latest last
}

// New takes over rates that have no self-loop, and the rate at which each vertex leaks. In discrete
// time they are probabilities, and loop has the rest; in continuous time loop is nil.
func New(rates adj.Lists, leak, loop []float64) (*Chain, error) {
	g := &Chain{n: rates.Len(), leak: leak, loop: loop, degree: mem.Make[float64](rates.Len())}
	if loop == nil {
		g.unit = vec.Exponent(max(vec.Largest(rates.Value), vec.Largest(leak)))
		vec.Shifted(rates.Value, rates.Value, -g.unit)
		vec.Shifted(leak, leak, -g.unit)
	}
	entering, longest := mem.Make[int32](g.n), 0
	for v := range g.n {
		heads, weights := rates.Row(v)
		g.degree[v], longest = floats.Sum(weights)+leak[v], max(longest, len(heads))
		for _, head := range heads {
			entering[head]++
		}
	}
	if loop == nil {
		more := vec.Exponent(slices.Max(g.degree))
		for _, x := range [][]float64{rates.Value, leak, g.degree} {
			vec.Shifted(x, x, -more)
		}
		g.unit += more
	}
	if slices.ContainsFunc(rates.Value, func(w float64) bool { return w < 0x1p-1022 }) {
		return nil, fmt.Errorf("the rates or probabilities span more than the range of float64: %w", csr.ErrInput)
	}
	g.fastest, g.terms = min(slices.Max(g.degree), 1), float64(int(slices.Max(entering))+2*longest+8)
	var err error
	g.rates, err = csr.Adopt(g.n, g.n, rates.Start, rates.Index, rates.Value)
	return g, err
}

func (g *Chain) discrete() bool { return g.loop != nil }

// productCost is the cost of one product with the matrix. Costs count entries that are read.
func (g *Chain) productCost() float64 { return float64(g.rates.NNZ()+2*g.n) + 100 }

// Call is one question's threads and options, and the record of its work.
type Call struct {
	work.Call
	// Options has the tolerance of the answer, and all that a solver needs.
	Options solve.Options

	// Result adds up the solves, and counts each product outside them as an iteration.
	Result solve.Result
	// Stats describes the last solver, and Used may also be "products" or "squaring".
	Stats     solve.Stats
	SolveTime time.Duration

	cost float64 // so far
}

// record adds a solve.
func (c *Call) record(began time.Time, r solve.Result) {
	all := &c.Result
	c.SolveTime += time.Since(began)
	all.Iterations += r.Iterations
	all.Residual, all.BackwardError = max(all.Residual, r.Residual), max(all.BackwardError, r.BackwardError)
	all.Recovery = max(all.Recovery, r.Recovery)
}

// progress reports the share that is done, and an estimate of the error.
func (c *Call) progress(done, estimate float64) {
	if c.Options.Progress != nil {
		c.Options.Progress(solve.Progress{Stage: solve.Iterating, Done: done, Iterations: c.Result.Iterations, Residual: min(estimate, 1)})
	}
}

// room returns how many numbers may be held at once.
func (c *Call) room() float64 {
	if c.Options.MemoryLimit > 0 {
		return float64(min(c.Options.MemoryLimit, mem.Installed())) / 8
	}
	return float64(mem.Installed()) / 8
}

// fits returns a *solve.MemoryError unless there is room for that many numbers.
func (c *Call) fits(numbers float64) error {
	if numbers <= c.room() {
		return nil
	}
	return &solve.MemoryError{Need: int64(min(8*numbers, math.MaxInt64/2)), Limit: int64(8 * c.room())}
}

// powerOfTwo rounds x > 0 to one, so that similar questions share their shifts.
func powerOfTwo(x float64) float64 { return math.Ldexp(1, vec.Exponent(x/math.Sqrt2)) }
