package dilap

// SolveDense overwrites x with the solution of A y = x, or of Aᵀ y = x with transpose.
// Where x ≥ 0 nothing cancels, and each entry of the solution is accurate relative to itself.
func (r *Runner) SolveDense(x []float64, f *Dense, transpose bool) {
	checkLength("x", x, f.n*r.Width())
	switch {
	case blasTakesSolve(f.n, r.Width()):
		blasSolve(x, f.lu, f.n, r.Width(), transpose)
	case r.wide:
		f.solveLanes(x, transpose)
	case transpose:
		f.solveByRows(x)
	default:
		f.solveByColumns(x)
	}
}

// solveByRows solves L U y = x.
func (f *Dense) solveByRows(x []float64) {
	n := f.n
	for i := range n {
		row := f.lu[i*n:][:n]
		x[i] = (x[i] - dot(row[:i], x[:i])) / row[i]
	}
	for i := n - 1; i >= 0; i-- {
		// The ragged end comes first: wide loads would stall on the entries just stored.
		row, whole := f.lu[i*n:][:n], i+1+(n-i-1)%Lanes
		x[i] -= dot(row[whole:], x[whole:]) + dotGo(row[i+1:whole], x[i+1:whole])
	}
}

// solveByColumns solves Uᵀ Lᵀ y = x.
func (f *Dense) solveByColumns(x []float64) {
	n := f.n
	for i := range n {
		row, whole := f.lu[i*n:][:n], i+1+(n-i-1)%Lanes
		axpyGo(x[i+1:whole], -x[i], row[i+1:whole])
		axpy(x[whole:], -x[i], row[whole:])
	}
	for i := n - 1; i >= 0; i-- {
		row := f.lu[i*n:][:n]
		x[i] /= row[i]
		axpy(x[:i], -x[i], row[:i])
	}
}

// solveLanes substitutes forwards and backwards, eight rows of eight vectors at a time.
func (f *Dense) solveLanes(x []float64, transpose bool) {
	n := f.n
	s := tileShape{cRow: Lanes, aRow: 1, aCol: n, bRow: Lanes}
	if transpose {
		s.aRow, s.aCol = n, 1
	}
	// substitute finishes row i, given the rows lo to hi.
	substitute := func(i, lo, hi int, divide bool) {
		xi := (*Scalars)(x[i*Lanes:])
		if lo < hi {
			subtractRows(xi, f.lu[i*s.aRow+lo*s.aCol:], s.aCol, x[lo*Lanes:], Lanes, hi-lo)
		}
		if divide {
			for l := range xi {
				xi[l] /= f.lu[i*n+i]
			}
		}
	}
	ragged := n % Lanes
	for i := range ragged {
		substitute(i, 0, i, transpose)
	}
	for lo := ragged; lo < n; lo += Lanes {
		if s.depth = lo; s.depth > 0 {
			tile(x[lo*Lanes:], f.lu[lo*s.aRow:], x, &s)
		}
		for i := lo; i < lo+Lanes; i++ {
			substitute(i, lo, i, transpose)
		}
	}
	for hi := n; hi > ragged; hi -= Lanes {
		lo := hi - Lanes
		if s.depth = n - hi; s.depth > 0 {
			tile(x[lo*Lanes:], f.lu[lo*s.aRow+hi*s.aCol:], x[hi*Lanes:], &s)
		}
		for i := hi - 1; i >= lo; i-- {
			substitute(i, i+1, hi, !transpose)
		}
	}
	for i := ragged - 1; i >= 0; i-- {
		substitute(i, i+1, n, !transpose)
	}
}
