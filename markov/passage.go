package markov

import (
	"errors"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/solve"
)

// passage returns the probability that the walk from u reaches v, which must not be 0, and the time
// that it spends at u until then, over hold.
func (p *Pairs) passage(c *call, u, v int) (reach, occupation float64, err error) {
	shared := p.passageFromTransient
	if p.classes.recurrent(u) {
		shared = p.passageInClass
	}
	reach, occupation, relative, err := shared(c, u, v)
	if err == nil && reach > 0 && occupation > 0 && relative <= c.opts.Tolerance/2 {
		return reach, occupation, nil
	}
	// Any failure may be the shared set-up's alone: times until its roots can be out of range.
	c.report.Result = solve.Result{Iterations: c.report.Result.Iterations}
	return p.passageAlone(c, u, v)
}

// passageInClass is passage within a closed class, with a bound on the relative error.
func (p *Pairs) passageInClass(c *call, u, v int) (reach, occupation, relative float64, err error) {
	occupations, errs, err := p.occupations(c, []link{{ends: [2]int32{int32(u), int32(v)}}})
	if err != nil {
		return 0, 0, 0, err
	}
	return 1, occupations[0], errs[0], nil
}

// occupations is passageInClass for several links at once.
//
// It solves L x = e_u − e_v, and takes off the multiple of the null vector that makes x zero at v. A
// residual acts as so many more walks, none of which stays longer at u than the one that starts there.
func (p *Pairs) occupations(c *call, links []link) (occupations, relative []float64, err error) {
	r, bs := p.region, make([][]float64, len(links))
	for k, l := range links {
		bs[k] = r.unit(int(l.ends[0]))
		if at := r.place[l.ends[1]]; at >= 0 {
			bs[k][at] = -1
		}
	}
	xs, relative, err := r.estimate(c, bs...)
	for k, x := range xs {
		u, v := int(links[k].ends[0]), int(links[k].ends[1])
		offset := r.at(x, v) * math.Exp(p.logNull[u]-p.logNull[v])
		occupations = append(occupations, r.at(x, u)-offset)
		relative[k] += 2 * c.opts.tighter(spare) * math.Abs(offset/occupations[k])
	}
	return occupations, relative, err
}

// passageFromTransient is passage from a transient u, with a bound on the relative error. A residual
// changes a probability by no more than its 1-norm, and the time at a vertex by that share of the
// time from the vertex itself.
func (p *Pairs) passageFromTransient(c *call, u, v int) (reach, occupation, relative float64, err error) {
	r, label := p.region, p.classes.label
	starts := [][]float64{r.unit(u)}
	if !p.classes.recurrent(v) {
		starts = append(starts, r.unit(v))
	}
	xs, residuals, err := r.estimate(c, starts...)
	if err != nil {
		return 0, 0, 0, err
	}
	fromU, fromV, residual := xs[0], xs[len(xs)-1], floats.Sum(residuals)
	if occupation = r.at(fromU, u); p.classes.recurrent(v) {
		reach = r.flow(c, fromU, func(a, b int) bool { return label[a] != label[v] && label[b] == label[v] })
		return reach, occupation, residual/reach + residual, nil
	}
	reach = r.at(fromU, v) / r.at(fromV, v)
	occupation -= reach * r.at(fromV, u) // the time that comes after v
	return reach, occupation, residual/reach + 2*residual*r.at(fromU, u)/occupation, nil
}

// estimate makes ordinary solves, which build nothing, and returns the 1-norms of their residuals.
// Those decide whether the solutions will do, converged or not.
func (r *region) estimate(c *call, bs ...[]float64) (xs [][]float64, residuals []float64, err error) {
	began := time.Now()
	for range bs {
		xs = append(xs, r.vector())
	}
	tolerance := max(c.opts.Tolerance/(16*math.Sqrt(float64(len(r.vertices)))), provable)
	results, err := r.solver.SolveMany(c.ctx, xs, bs, solve.Request{Tolerance: tolerance})
	c.use(r.solver)
	c.solved(began, results...)
	if short := new(solve.ConvergenceError); err != nil && !errors.As(err, &short) {
		return nil, nil, err
	}
	for k, x := range xs {
		residuals = append(residuals, r.residual(c, x, bs[k]))
	}
	return xs, residuals, nil
}

// residual returns the 1-norm of b − L x, with an allowance for rounding.
func (r *region) residual(c *call, x, b []float64) float64 {
	left, moved := mem.Clone(b), 0.0
	for i, u := range r.vertices {
		heads, weights := c.out.Row(int(u))
		for k, v := range heads {
			if v == u {
				continue
			}
			flow := x[i] * weights[k]
			left[i] -= flow
			if moved += math.Abs(flow); r.place[v] >= 0 {
				left[r.place[v]] += flow
			}
		}
	}
	return floats.Norm(left, 1) + 4*roundoff*moved
}

// passageAlone is passage without a subtraction, on a set-up in which the walk stops at v.
func (p *Pairs) passageAlone(c *call, u, v int) (reach, occupation float64, err error) {
	seen, err := c.before(u, v)
	if err != nil {
		return 0, 0, err
	}
	r, err := c.newRegion(func(a int) bool { return seen[a] && !p.trapped(a, v) })
	if err != nil {
		return 0, 0, err
	}
	x, _, err := r.occupy(c, accuracy{relative: c.opts.tighter(2)}, r.unit(u))
	if err != nil {
		return 0, 0, err
	}
	return r.flow(c, x, func(_, b int) bool { return b == v }), r.at(x, u), nil
}

// unit returns the start at v, which is zero if v is outside the region.
func (r *region) unit(v int) []float64 {
	x := r.vector()
	if r.place[v] >= 0 {
		x[r.place[v]] = 1
	}
	return x
}

// flow returns how often the walk takes the edges that count, given what occupy returned.
func (r *region) flow(c *call, occupied []float64, counts func(tail, head int) bool) (sum float64) {
	for i, a := range r.vertices {
		heads, weights := c.out.Row(int(a))
		for k, b := range heads {
			if counts(int(a), int(b)) {
				sum += occupied[i] * weights[k]
			}
		}
	}
	return sum
}
