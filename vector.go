package dilap

import "fmt"

const (
	// chunk is the number of elements in one kernel call. Reductions add the chunks' results in
	// order, so their bits do not depend on which thread took which chunk.
	chunk = 1 << 13
	// vectorGrain is the least number of elements worth handing to another thread.
	vectorGrain = 1 << 15
)

// Scale sets dst = d∘x, where d has one number a row at either width. The vector dst may be x.
func (r *Runner) Scale(dst, d, x []float64) {
	checkLength("x", x, len(d)*r.Width())
	checkLength("dst", dst, len(x))
	r.apply(vectorJob{op: opScale, dst: dst, x: x, y: d})
}

// Sum returns the sum of x.
func (r *Runner) Sum(x []float64) Scalars {
	return r.apply(vectorJob{op: opSum, x: x})[0]
}

// Shift adds c to every entry of x.
func (r *Runner) Shift(x []float64, c Scalars) {
	r.apply(vectorJob{op: opShift, x: x, coef: pair{c}})
}

// Dots returns x·y and x·x from one pass.
func (r *Runner) Dots(x, y []float64) (xy, xx Scalars) {
	checkLength("y", y, len(x))
	p := r.apply(vectorJob{op: opDots, x: x, y: y})
	return p[0], p[1]
}

// Update sets dst = x + a y, and returns dst·dst and dst·z. With z nil, the second is zero.
// The vector dst may be x or y.
func (r *Runner) Update(dst, x []float64, a Scalars, y, z []float64) (dd, dz Scalars) {
	checkLength("dst", dst, len(x))
	checkLength("y", y, len(x))
	if z == nil {
		return r.apply(vectorJob{op: opUpdate, dst: dst, x: x, y: y, z: x, coef: pair{a}})[0], Scalars{}
	}
	checkLength("z", z, len(x))
	p := r.apply(vectorJob{op: opUpdate, dst: dst, x: x, y: y, z: z, coef: pair{a}})
	return p[0], p[1]
}

// Combine sets dst = x + a y + b z. The vector dst may be any of the others.
func (r *Runner) Combine(dst, x []float64, a Scalars, y []float64, b Scalars, z []float64) {
	checkLength("dst", dst, len(x))
	checkLength("y", y, len(x))
	checkLength("z", z, len(x))
	r.apply(vectorJob{op: opCombine, dst: dst, x: x, y: y, z: z, coef: pair{a, b}})
}

// pair is two coefficients, or two running sums, for each lane.
type pair [2]Scalars

type vectorOp int

const (
	opScale vectorOp = iota
	opShift
	opCombine
	opSum // the reductions begin here
	opDots
	opUpdate
)

type vectorJob struct {
	op           vectorOp
	dst, x, y, z []float64
	coef         pair
}

type vectorTask struct {
	vectorJob
	width, parts int
	partial      []pair // one for each chunk
}

// apply runs a job. At width 1 the lanes are every eighth element, so one kernel serves both widths.
func (r *Runner) apply(job vectorJob) (total pair) {
	t := &r.vector
	if r.wide && len(job.x)%Lanes != 0 {
		panic(fmt.Sprintf("dilap: x has length %d, want a multiple of %d", len(job.x), Lanes))
	}
	t.vectorJob, t.width, t.parts = job, r.Width(), r.parts(len(job.x), vectorGrain)
	if !r.wide {
		t.coef = pair{broadcast(job.coef[0][0]), broadcast(job.coef[1][0])}
	}
	chunks := ceilDiv(len(job.x), chunk)
	if len(t.partial) < chunks {
		t.partial = make([]pair, chunks)
	}
	r.team().Run(t.parts, t)
	t.dst, t.x, t.y, t.z = nil, nil, nil, nil
	if job.op < opSum {
		return total
	}
	for c := range chunks {
		for l := range Lanes {
			total[0][l] += t.partial[c][0][l]
			total[1][l] += t.partial[c][1][l]
		}
	}
	if !r.wide {
		return pair{{total[0].total()}, {total[1].total()}}
	}
	return total
}

func (t *vectorTask) Do(part, _ int) {
	first, last := share(ceilDiv(len(t.x), chunk), part, t.parts)
	for c := first; c < last; c++ {
		lo, hi := c*chunk, min(len(t.x), (c+1)*chunk)
		x, acc := t.x[lo:hi], &t.partial[c]
		*acc = pair{}
		switch t.op {
		case opScale:
			scale(t.dst[lo:hi], t.y[lo/t.width:hi/t.width], x, t.width)
		case opShift:
			shift(x, &t.coef[0])
		case opCombine:
			combine(t.dst[lo:hi], x, t.y[lo:hi], t.z[lo:hi], &t.coef)
		case opSum:
			sum(&acc[0], x)
		case opDots:
			dots(acc, x, t.y[lo:hi])
		case opUpdate:
			update(acc, t.dst[lo:hi], x, t.y[lo:hi], t.z[lo:hi], &t.coef[0])
		}
	}
}

func broadcast(v float64) Scalars { return Scalars{v, v, v, v, v, v, v, v} }

func (s *Scalars) total() float64 {
	return ((s[0] + s[1]) + (s[2] + s[3])) + ((s[4] + s[5]) + (s[6] + s[7]))
}
