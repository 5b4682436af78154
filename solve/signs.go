package solve

import (
	"fmt"
	"math"
	"slices"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
)

// signs says how the caller's matrix differs from an M-matrix. Turning signs changes no norm, so
// least-norm and least-squares answers carry over.
type signs struct {
	negated bool    // as a whole
	turned  []int32 // and then these rows again
	columns bool    // they are columns
}

// turnsB reports whether the turned lines act on the right-hand side of the caller's system, or of
// its transpose. Otherwise they act on the solution.
func (s *signs) turnsB(transpose bool) bool { return s.turned != nil && transpose == s.columns }

func (s *signs) turn(x []float64) {
	for _, v := range s.turned {
		x[v] = 0 - x[v]
	}
}

func negate(x []float64) {
	for v := range x {
		x[v] = 0 - x[v]
	}
}

// turnToPositive turns b, and then negates it if that makes it non-negative, which it must then be.
func (s *signs) turnToPositive(b []float64) (negated bool, err error) {
	s.turn(b)
	if negated = slices.Max(b) <= 0; negated {
		negate(b)
	}
	if v := slices.IndexFunc(b, func(x float64) bool { return x < 0 }); v >= 0 {
		s.turn(b)
		return false, &VectorError{"b", v, b[v], "has the wrong sign: in an entrywise solve all of b must agree in sign with the diagonal, or all oppose it"}
	}
	return negated, nil
}

// splitSigns writes a, with some signs turned, as D − N with D diagonal and both non-negative.
func splitSigns(a *csr.Matrix) (diagonal []float64, off adj.Lists, s signs, err error) {
	n, cols := a.Dims()
	if n != cols {
		return nil, off, s, inputError("a %d×%d matrix is not square", n, cols)
	}
	diagonal, votes := mem.Make[float64](n), 0
	for i := range diagonal {
		diagonal[i] = a.At(i, i)
		votes += vec.Bit(diagonal[i] > 0) - vec.Bit(diagonal[i] < 0)
	}
	whole := adj.Of(a.Raw())
	off, s.negated = whole.WithoutLoops(), votes < 0
	if err := wrongSign(diagonal, off, s.negated); err != nil {
		if s.turned = linesToTurn(diagonal, off, s); s.turned == nil {
			s.columns = true
			if s.turned = linesToTurn(diagonal, off, s); s.turned == nil {
				return nil, off, s, err
			}
		}
	}
	for _, values := range [][]float64{diagonal, off.Value} {
		for k, value := range values {
			values[k] = math.Abs(value)
		}
	}
	return diagonal, off, s, nil
}

// wrongSign names the first entry that an M-matrix, or its negative, cannot have. One that no turning
// of its row would mend comes first.
func wrongSign(diagonal []float64, off adj.Lists, negated bool) error {
	sign, kind, words := 1.0, "an M-matrix", [2]string{"positive", "negative"}
	if negated {
		sign, kind, words = -1, "the negative of an M-matrix", [2]string{"negative", "positive"}
	}
	var first *csr.EntryError
	for i, d := range diagonal {
		cols, values := off.Row(i)
		k := slices.IndexFunc(values, func(x float64) bool { return sign*x > 0 })
		if k < 0 && sign*d >= 0 {
			continue
		}
		lasting := sign*d > 0 || slices.ContainsFunc(values, func(x float64) bool { return sign*x < 0 })
		if first != nil && !lasting {
			continue
		}
		if sign*d < 0 {
			first = &csr.EntryError{Row: i, Col: i, Value: d, Reason: fmt.Sprintf("is %s on the diagonal, so this is not %s", words[1], kind)}
		} else {
			first = &csr.EntryError{Row: i, Col: int(cols[k]), Value: values[k], Reason: fmt.Sprintf("is %s off the diagonal, so this is not %s", words[0], kind)}
		}
		if lasting {
			break
		}
	}
	if first == nil {
		return nil
	}
	return first
}

// linesToTurn returns the rows, or the columns, whose signs are opposite to the whole's. It returns
// nil if some line has the signs of neither kind.
func linesToTurn(diagonal []float64, off adj.Lists, s signs) (turned []int32) {
	sign := mem.Clone(diagonal)
	for i := range diagonal {
		cols, values := off.Row(i)
		for k, value := range values {
			line := i
			if s.columns {
				line = int(cols[k])
			}
			if sign[line] == 0 {
				sign[line] = -value
			} else if sign[line] > 0 == (value > 0) {
				return nil
			}
		}
	}
	for i, x := range sign {
		if x != 0 && x < 0 != s.negated {
			turned = append(turned, int32(i))
		}
	}
	return turned
}
