package dilap

// Orthogonalize makes one pass of classical Gram–Schmidt: it sets h = Bᵀv, and then v −= B h.
// The basis B is len(h) vectors of length len(v), end to end. It ignores the Runner's width.
func (r *Runner) Orthogonalize(h, v, basis []float64) {
	checkLength("basis", basis, len(h)*len(v))
	t, chunks := &r.basis, ceilDiv(len(v), chunk)
	if len(t.partial) < chunks*len(h) {
		t.partial = make([]float64, 2*chunks*len(h)) // with room, since a basis grows
	}
	r.overBasis(basisJob{v: v, basis: basis, h: h, project: true})
	clear(h)
	for c := range chunks {
		for j := range h {
			h[j] += t.partial[c*len(h)+j]
		}
	}
	r.overBasis(basisJob{v: v, basis: basis, h: h, sign: -1})
}

// Accumulate adds B h to dst, with the basis B as in [Runner.Orthogonalize].
func (r *Runner) Accumulate(dst, basis, h []float64) {
	checkLength("basis", basis, len(h)*len(dst))
	r.overBasis(basisJob{v: dst, basis: basis, h: h, sign: 1})
}

// basisJob is Bᵀv, chunk by chunk, with project, and otherwise v += sign·B h.
type basisJob struct {
	v, basis, h []float64
	project     bool
	sign        float64
}

type basisTask struct {
	basisJob
	parts   int
	partial []float64 // len(h) products for each chunk
}

func (r *Runner) overBasis(job basisJob) {
	if len(job.basis) == 0 {
		return
	}
	t := &r.basis
	t.basisJob, t.parts = job, min(r.parts(len(job.basis), vectorGrain), ceilDiv(len(job.v), chunk))
	r.team().Run(t.parts, t)
	t.basisJob = basisJob{}
}

// Do keeps each chunk of v in cache while the basis streams past it.
func (t *basisTask) Do(part, _ int) {
	n, k := len(t.v), len(t.h)
	first, last := share(ceilDiv(n, chunk), part, t.parts)
	for c := first; c < last; c++ {
		v, basis := t.v[c*chunk:min(n, (c+1)*chunk)], t.basis[c*chunk:]
		blas := blasTakesBasis(k, len(v))
		switch {
		case t.project && blas:
			blasProject(t.partial[c*k:][:k], basis, n, v)
		case t.project:
			for j := range k {
				t.partial[c*k+j] = dot(basis[j*n:][:len(v)], v)
			}
		case blas:
			blasAccumulate(v, t.sign, basis, n, t.h)
		default:
			for j, h := range t.h {
				axpy(v, t.sign*h, basis[j*n:][:len(v)])
			}
		}
	}
}
