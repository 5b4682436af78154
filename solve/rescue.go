package solve

const (
	// Where rounding leaves more than this share of b, a Krylov method has nothing to go by.
	hopelessFloor = 1e-3
	// A solve without subtraction gets each entry to about this many roundings.
	exactSlack = 1e4
)

// rescue takes the next step after a pass that stalled: a fresh chain in place of a cheap or stale
// preconditioner, then GMRES, then more samples, and at last a solve without subtraction. That one
// comes first if the system is too ill-conditioned for the others. x has the residual r of the given
// norm, before and after.
func (f *refinement) rescue(j *job, x, r, b []float64, norm float64) (float64, error) {
	if f.result.Iterations >= f.limit {
		return norm, nil
	}
	if len(j.stalled) == 0 {
		// The recurrences claimed more than the residual shows, so every block is suspect.
		for _, b := range f.blocks {
			if b.direct == nil {
				j.stalled = append(j.stalled, stall{b, b.plan.Load()})
			}
		}
	}
	fewest := maxSamples
	for _, s := range j.stalled {
		fewest = min(fewest, s.plan.samples)
	}
	gmres := fewest > 0 && j.iteration != GMRES && len(j.stalled) > 0
	if !f.exact {
		hopeless, err := f.hopeless(j, b)
		if err != nil {
			return norm, err
		}
		if hopeless || !gmres && fewest == maxSamples {
			return f.solveExactly(j, x, r, b, norm)
		}
	}
	switch {
	case gmres:
		j.iteration, f.result.Recovery = GMRES, max(f.result.Recovery, UsedGMRES)
	case fewest == maxSamples:
		f.limit = f.result.Iterations
	default:
		f.result.Recovery = Rebuilt
		for _, s := range j.stalled {
			if s.plan.samples == fewest {
				if err := s.rebuild(j); err != nil {
					return norm, err
				}
			}
		}
	}
	return norm, nil
}

// hopeless estimates the rounding floor from the size of the preconditioners' answer.
func (f *refinement) hopeless(j *job, b []float64) (bool, error) {
	defer j.release(j.used)
	y, r := j.take(f.n), j.take(f.n)
	copy(r, b)
	err := f.pass(j, y, r, sweep{skipClosed: f.how.skipClosed, once: true})
	return !(f.roundingFloor(j, y, b) <= hopelessFloor*f.norm(j, b)), err
}

// solveExactly replaces x by the solution without subtraction, if that is the better answer.
func (f *refinement) solveExactly(j *job, x, r, b []float64, norm float64) (float64, error) {
	defer j.release(j.used)
	y := j.take(f.n)
	copy(r, b)
	f.exact, j.tolerance, j.norm, j.applied = true, nullTolerance, 0, 1
	if err := f.pass(j, y, r, sweep{skipClosed: f.how.skipClosed, entrywise: true}); err != nil {
		return norm, err
	}
	f.result.Iterations = min(f.limit, f.result.Iterations+j.applied)
	reached, floor := f.measure(j, r, y, b), f.roundingFloor(j, y, b)
	if !finite(reached) {
		return norm, errOverflow
	}
	// Refining such an x could only add amplified rounding errors to it.
	f.floor = floor > hopelessFloor*f.norm(j, b) && reached <= exactSlack*floor
	if !f.floor && reached >= norm {
		return f.measure(j, r, x, b), nil
	}
	copy(x, y)
	return reached, nil
}
