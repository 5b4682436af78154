package graphio

import "slices"

// takeSizes gives a numbered list the size that KONECT's counts, or a first line "n n m", declare.
func (e *edgeList) takeSizes(declared []int64) (sized bool, err error) {
	if e.naming.index != nil || e.entries.count == 0 {
		return false, nil
	}
	if declared != nil {
		if got := int64(e.entries.count); got != declared[0] {
			e.warn("the comment declares %d edges, but the file has %d", declared[0], got)
		}
		if lo, hi := e.entries.span(); lo < 1 || int64(hi) > declared[1] {
			return false, nil
		}
		e.entries.renumber(func(i int32) int32 { return i - 1 })
		return true, nil
	}
	size, ok := parseCounts(e.first.fields)
	if !ok || e.entries.count < 2 || e.header > 0 || e.opts.Format != AutoFormat || e.opts.Header != AutoChoice || e.ragged || e.source != 0 || e.target != 1 {
		return false, nil
	}
	lo, hi, skip := int64(1), int64(0), true
	for x := range e.entries.all() {
		if !skip {
			lo, hi = min(lo, int64(x.row), int64(x.col)), max(hi, int64(x.row), int64(x.col))
		}
		skip = false
	}
	n, m, rest := size[0], size[len(size)-1], int64(e.entries.count-1)
	switch fits := hi-lo < n; {
	case !fits || len(size) == 3 && size[1] != n:
	case len(size) == 2 && m == rest:
		e.warn("line %d was read as an edge; if it holds the numbers of vertices and edges, use --header yes", e.first.number)
	case len(size) == 3 && m == rest:
		e.Format, e.title, e.notes = MatrixMarket, "Matrix Market without a banner", nil
		e.warn("line %d fits the rest as the size of a matrix, and was read so; if it is a self-loop, use --format edges", e.first.number)
		e.entries.dropFirst()
		e.entries.renumber(func(i int32) int32 { return i - int32(lo) })
		e.number = e.first.number
		return true, e.declare(n, n, m, int(lo))
	case len(size) == 3 && m > rest && m <= n*n:
		return false, errorAt(e.first.number, "is either the size of a matrix that ends after %d of its %d entries, or a self-loop: use --format mtx or --format edges", rest, m)
	case len(size) == 3:
		e.warn("line %d was read as a self-loop; if it is the size of a matrix, use --format mtx", e.first.number)
	}
	return false, nil
}

// checkSquare warns of a list that has the shape of a full matrix too.
func (e *edgeList) checkSquare() {
	n := len(e.sampled)
	if e.opts.Format != AutoFormat || e.opts.Weight != "" && e.opts.Weight != none || e.opts.Source != "" || e.opts.Target != "" ||
		len(e.withRole(sourceRole)) > 0 || e.optional || e.counter || n < 2 || !e.short {
		return
	}
	for _, r := range e.sampled {
		if len(r.fields) != n || slices.ContainsFunc(r.fields, func(f []byte) bool { return !isNumber(f) || isFraction(f) || isIdentifier(f) }) {
			return
		}
	}
	e.warn("%d lines of %[1]d whole numbers may also be a full matrix: --format dense reads them so, and --format edges as edges", n)
}

// checkZeroDiagonal refuses three lines of three with zeros on the diagonal, which would make an edge of weight zero.
func (e *edgeList) checkZeroDiagonal() error {
	if e.names != nil || e.opts.Weight != "" || e.weight < 0 {
		return nil
	}
	if _, zero := e.Vertices.Index("0"); zero && e.entries.count == 3 && e.opts.Format == AutoFormat {
		if b := e.entries.blocks[0]; b.at(2) == 0 && e.Vertices.Name(int(b.row[0])) == "0" && e.Vertices.Name(int(b.col[1])) == "0" {
			return errorAt(e.first.number, "three lines of three numbers may be edges or a full matrix: use --format edges or --format dense")
		}
	}
	return nil
}
