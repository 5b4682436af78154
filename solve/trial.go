package solve

const (
	// A chain's set-up and solve cost about this many Jacobi or Gauss–Seidel steps,
	cheapBudget = 150
	// and this many times more if a scaling must be found first.
	scalingCost = 4
	// A trial passes once it has reduced the residual to this.
	trialReduction = 1e-2
	// Where every vertex leaks this share of its degree, convergence needs no trial.
	ampleLeak = 0.1
)

// try runs a cheap preconditioner on a random system for as long as its rate says that it would
// beat a chain, and returns its plan if it gets far enough. Should slow modes show later, that
// solve builds the chain.
func (b *block) try(j *job, by preconditioner) *plan {
	defer j.release(j.used)
	x, r := j.take(b.n), j.take(b.n)
	w := watch{limit: cheapBudget, grace: 6}
	if _, ok := by.(*seidel); ok {
		w.grace = 16 // its early rate says little, and few graphs come this way
	}
	if b.leak != nil {
		if !b.dominant(j, r) {
			w.limit, w.grace = w.limit*scalingCost, w.grace*scalingCost
		}
		if b.leaksAmply() {
			return &plan{by: by, budget: 2 * w.limit}
		}
	}
	noise := j.shadow(b.n)
	for v := range r {
		r[v] = noise[b.n-1-v]
	}
	b.toRange(j, r)
	norm := j.norm2(r)
	w.goal, w.trialGoal, w.patience = each(norm*trialReduction), norm*DefaultTolerance, w.limit
	j.operator, j.norm = preconditioned{*b.packed[0].value.Load(), by}, 0
	if j.bicgstab(&j.operator, x, r, &w); !w.done {
		return nil
	}
	return &plan{by: by, budget: 2 * w.limit}
}

func (l *laplacian) leaksAmply() bool {
	for v, w := range l.leak {
		if w == 0 || w < ampleLeak*l.degree[v] {
			return false
		}
	}
	return l.leak != nil
}
