package solve

import "math"

// The null space of L has the stationary vector of each closed class. That of Lᵀ has, for each
// closed class, the probability of ending there from each vertex: the columns of H below.

// checkRange returns the norm of the part of the residual r that no x can remove, or a
// *RangeError if that is surely over the tolerance.
func (f *refinement) checkRange(j *job, r, x, b []float64, size float64) (float64, error) {
	if len(f.closed) == 0 || f.how.skipClosed {
		return 0, nil
	}
	var worst RangeError
	var squares, most float64
	for _, c := range f.closed {
		amount, part := f.imbalance(j, c, r)
		if squares += part * part; part > most {
			most, worst.Vertex, worst.Amount = part, f.vertexAt(c.lo), amount
		}
	}
	outside, allowed := math.Sqrt(squares), 0.9*f.tolerance*size
	if outside <= allowed {
		return outside, nil
	}
	if f.inRange {
		return 0, nil
	}
	doubt := f.roundingFloor(j, x, b)
	if !j.transpose && f.only == nil {
		// What is left on other vertices may yet flow into the closed classes.
		defer j.release(j.used)
		open := j.take(f.n)
		f.rounding(j, open, x, b)
		for v := range open {
			open[v] += math.Abs(r[v])
		}
		f.fillClosed(open, nil)
		doubt += j.run.Sum(open)[0]
	} else if j.transpose {
		doubt += 10 * nullTolerance * size
	}
	if outside-doubt <= allowed {
		return 0, nil
	}
	worst.Relative = outside / size
	return 0, &RangeError{worst.Vertex, worst.Amount, worst.Relative}
}

// imbalance returns what r comes to on a closed class, and the norm of the residual that this leaves.
func (s *system) imbalance(j *job, c class, r []float64) (amount, norm float64) {
	var null []float64
	if j.transpose && c.block != nil {
		null = c.block.null
	}
	total, squares := float64(c.hi-c.lo), float64(c.hi-c.lo)
	switch {
	case null != nil:
		total, squares = 0, 0
		for i, p := range null {
			amount, total, squares = amount+p*r[s.vertexAt(c.lo+i)], total+p, squares+p*p
		}
	case s.only != nil:
		amount = j.run.Sum(r)[0]
	default:
		for _, v := range s.vertex[c.lo:c.hi] {
			amount += r[v]
		}
	}
	norm = math.Abs(amount) / math.Sqrt(squares)
	if j.transpose {
		amount /= total
	}
	return amount, norm
}

// fillClosed sets x on each closed class to that class's value, or to 0 if values is nil.
func (s *system) fillClosed(x, values []float64) {
	for i, c := range s.closed {
		value := 0.0
		if values != nil {
			value = values[i]
		}
		for p := c.lo; p < c.hi; p++ {
			x[s.vertexAt(p)] = value
		}
	}
}

// dropNull makes x orthogonal to the null space of Lᵀ, or of L.
func (s *system) dropNull(j *job, x []float64, transposed bool, tolerance float64) error {
	switch {
	case len(s.closed) == 0:
	case s.only != nil:
		s.only.deflate(j, x, !transposed)
	case transposed && len(s.closed) == 1 && s.leak == nil:
		j.run.Shift(x, times(-1, j.run.Sum(x), each(1/float64(s.n))))
	case transposed:
		return s.dropAbsorption(j, x, tolerance)
	default:
		defer j.release(j.used)
		y := j.take(s.n)
		j.run.Gather(y, x, s.vertex)
		for _, c := range s.closed {
			if c.block == nil {
				y[c.lo] = 0
			} else {
				c.block.deflate(j, y[c.lo:c.hi], true)
			}
		}
		j.run.Gather(x, y, s.position)
	}
	return nil
}
