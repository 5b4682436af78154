package dilap

import "github.com/dilap/dilap/internal/kernel/layout"

// Relaxation describes Jacobi–Richardson, from zero, on one block row of a larger matrix.
// [Runner.Relax] runs it.
type Relaxation struct {
	// Coupling holds the entries outside the block, and Block the square block itself.
	// Either may be nil; without a Block there are no sweeps.
	Coupling, Block *Matrix
	// The first step is x = First∘b. Then come Sweeps sweeps, with the diagonal Middle but for the
	// last, which has Last. Each diagonal has one number a row.
	First, Middle, Last []float64
	Sweeps              int
}

// diagonal returns the diagonal of sweep s, counted from 1.
func (p *Relaxation) diagonal(s int) []float64 {
	if s == p.Sweeps {
		return p.Last
	}
	return p.Middle
}

// Relax subtracts Coupling·y from b, and then sets x to the result of the steps on Block·x = b.
// The vector x may be a part of y that Coupling does not read. If there are sweeps, spare is
// scratch at least as long as x.
//
// It equals a Residual, a Scale and the Sweeps, bit for bit. On one thread they run together, each
// a few windows behind the one before, so that the vectors come from memory only once.
func (r *Runner) Relax(x, b, y, spare []float64, p Relaxation) {
	width, rows := r.Width(), len(p.First)
	// Step s writes to buffer s%2, and the last step to x.
	buffer := [2][]float64{x, x}
	if p.Block == nil {
		p.Sweeps = 0
	} else if p.Sweeps > 0 {
		if len(spare) < len(x) {
			wrongLength("spare", len(spare), len(x))
		}
		buffer[1-p.Sweeps%2] = spare[:len(x)]
	}
	if r.team().Size() > 1 || rows <= layout.WindowRows {
		if p.Coupling != nil {
			r.Residual(b, p.Coupling, y, b)
		}
		r.Scale(buffer[0], p.First, b)
		for s := 1; s <= p.Sweeps; s++ {
			r.Sweep(buffer[s%2], p.Block, buffer[1-s%2], b, p.diagonal(s))
		}
		return
	}
	p.checkLengths(x, b, y, width)
	sums, windows, lag := r.product.scratch(layout.WindowRows*width), ceilDiv(rows, layout.WindowRows), 0
	if p.Sweeps > 0 {
		lag = p.Block.packed.Band
	}
	for front := range windows + p.Sweeps*lag {
		if front < windows {
			if p.Coupling != nil {
				multiplyWindow(&p.Coupling.packed, front, &operands{dst: b, x: y, b: b}, sums, width)
			}
			lo, hi := front*layout.WindowRows, min(rows, (front+1)*layout.WindowRows)
			scale(buffer[0][lo*width:hi*width], p.First[lo:hi], b[lo*width:hi*width], width)
		}
		for s := 1; s <= p.Sweeps; s++ {
			if i := front - s*lag; i >= 0 && i < windows {
				multiplyWindow(&p.Block.packed, i, &operands{buffer[s%2], buffer[1-s%2], b, p.diagonal(s)}, sums, width)
			}
		}
	}
}

func (p *Relaxation) checkLengths(x, b, y []float64, width int) {
	rows := len(p.First)
	checkLength("x", x, rows*width)
	checkLength("b", b, rows*width)
	if a := p.Coupling; a != nil {
		checkLength("First", p.First, a.packed.Rows)
		checkLength("y", y, a.packed.Cols*width)
	}
	for s := 1; s <= p.Sweeps; s++ {
		checkLength("a diagonal", p.diagonal(s), p.Block.packed.Rows)
		checkLength("First", p.First, p.Block.packed.Rows)
		checkLength("First", p.First, p.Block.packed.Cols)
	}
}
