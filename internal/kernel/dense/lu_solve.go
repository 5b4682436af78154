package dense

// Solve is dilap.Runner.SolveDense.
func (f *LU) Solve(x []float64, width int, transpose bool) {
	switch {
	case blasTakesSolve(f.n, width):
		blasSolve(x, f.lu, f.n, width, transpose)
	case width == Lanes:
		f.solveLanes(x, transpose)
	case transpose:
		f.solveByRows(x)
	default:
		f.solveByColumns(x)
	}
}

// solveByRows solves L U y = x.
func (f *LU) solveByRows(x []float64) {
	n := f.n
	for i := range n {
		row := f.lu[i*n:][:n]
		x[i] = (x[i] - Dot(row[:i], x[:i])) / row[i]
	}
	for i := n - 1; i >= 0; i-- {
		x[i] -= Dot(f.lu[i*n:][i+1:n], x[i+1:])
	}
}

// solveByColumns solves Uᵀ Lᵀ y = x.
func (f *LU) solveByColumns(x []float64) {
	n := f.n
	for i := range n {
		Axpy(x[i+1:], -x[i], f.lu[i*n:][i+1:n])
	}
	for i := n - 1; i >= 0; i-- {
		row := f.lu[i*n:][:n]
		x[i] /= row[i]
		Axpy(x[:i], -x[i], row[:i])
	}
}

// solveLanes substitutes forwards and backwards, eight rows of eight vectors at a time.
func (f *LU) solveLanes(x []float64, transpose bool) {
	n := f.n
	s := tileShape{cRow: Lanes, aRow: 1, aCol: n, bRow: Lanes}
	if transpose {
		s.aRow, s.aCol = n, 1
	}
	// substitute finishes row i, given the rows lo to hi.
	substitute := func(i, lo, hi int, divide bool) {
		xi := (*[Lanes]float64)(x[i*Lanes:])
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
