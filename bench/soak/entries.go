package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/solve"
)

// landscape replaces the graph by one with a steep drift, two deep wells or many, whose null vector is known.
func (t *trial) landscape() {
	dimensions := 1 + t.IntN(3)
	side := max(3, int(math.Round(math.Pow(float64(t.n), 1/float64(dimensions)))))
	sides := slices.Repeat([]int{side}, dimensions)
	if dimensions > 1 && t.IntN(2) == 0 { // a tube, which is long enough for any range
		sides[0], sides[1] = side*side/3, 3
	}
	rise := math.Pow(10, 2*t.Float64()-1.3)
	name, height := "slope", family.Slope(rise)
	switch t.IntN(3) {
	case 0:
		name, height = "wells", family.Wells(sides[0], rise)
	case 1:
		name, height = "hills", family.Hills(4+20*t.Float64(), rise, t.Uint64())
	}
	w, log2 := family.Landscape(sides, height)
	t.graph = fromMatrix(w, fmt.Sprintf("%s%v rising by %.2g", name, sides, rise))
	if t.IntN(4) == 0 {
		log2 = t.addHub(log2)
	}
	if t.logs = family.LogShares(log2); t.IntN(2) == 0 {
		t.shuffleLandscape()
	}
}

// addHub adds a vertex that exchanges equal flows with half of the others, which leaves their null vector as it is.
func (t *trial) addHub(log2 []float64) []float64 {
	own, faint := log2[t.IntN(t.n)], pick(t.composer, 0, 10, 60)
	for v, log := range log2 {
		if flow := min(log, own) - float64(faint); math.Abs(log-own) < 500 && (log == own || t.IntN(2) == 0) {
			t.add(v, t.n, math.Ldexp(1, int(flow-log)))
			t.add(t.n, v, math.Ldexp(1, int(flow-own)))
		}
	}
	t.n, t.story = t.n+1, fmt.Sprintf("hub%d(%s)", faint, t.story)
	return append(log2, own)
}

func (t *trial) shuffleLandscape() {
	name, logs := t.Perm(t.n), slices.Clone(t.logs)
	t.rename(name)
	for v, log := range logs {
		t.logs[name[v]] = log
	}
}

func (t *trial) entrywise() error {
	b := make([]float64, t.n)
	for range pick(t.composer, 1, 5, t.n, 20*t.n) {
		b[t.IntN(t.n)] = t.spread(4)
	}
	x, err := t.call(b, solve.Request{Entrywise: true})
	if err != nil {
		return err
	}
	if t.n <= denseLimit {
		return t.sameEntries(x, t.factor(nil).solve(b, t.transpose))
	}
	return t.balanced(x, b)
}

func (t *trial) null() error {
	logs, result, _, err := solve.LogNullVector(context.Background(), t.w, t.opts)
	if t.result, t.transpose = result, false; err != nil {
		return err
	}
	x := make([]float64, t.n)
	for v := range x {
		x[v] = math.Exp(logs[v])
	}
	if total := floats.Sum(x); !(math.Abs(total-1) < 1e-10) {
		return fmt.Errorf("the null vector sums to %g", total)
	}
	if t.logs != nil {
		return t.sameLogs(logs)
	}
	if t.n > denseLimit {
		return t.balanced(x, make([]float64, t.n))
	}
	truth := t.nullVectors([][]int{{floats.MaxIdx(x)}}, 1)[0]
	floats.Scale(1/floats.Sum(truth), truth)
	return t.sameEntries(x, truth)
}

const (
	// tiny is where float64, and so the truth, starts to lose digits.
	tiny = 1e-270
	// truthError is what the truth's own rounding may come to.
	truthError = 1e-13
)

// allowed returns the relative error that the answer may have: its bound, which must meet the
// tolerance, or else what an estimate is held to. Only the tightest tolerance may go without a bound, which the
// rounding of a wide answer's logarithms can take.
func (t *trial) allowed() (float64, error) {
	bound := t.result.EntryBound
	if t.proved = bound > 0; bound > t.opts.Tolerance {
		return 0, fmt.Errorf("converged with a bound of %g", bound)
	} else if !t.proved && t.opts.Tolerance > 1e-10 && t.opts.Method != solve.ILU && t.opts.Method != solve.Paper {
		return 0, errors.New("converged without a bound")
	} else if !t.proved {
		return max(entryTolerance, 10*t.opts.Tolerance), nil
	}
	return bound + truthError, nil
}

func (t *trial) sameEntries(x, truth []float64) error {
	allowed, err := t.allowed()
	for v, want := range truth {
		if !(math.Abs(x[v]-want) <= allowed*want+t.opts.AbsTolerance+tiny) {
			return fmt.Errorf("entry %d is %.15g, want %.15g within %.3g", v, x[v], want, allowed)
		}
	}
	return err
}

func (t *trial) sameLogs(logs []float64) error {
	allowed, err := t.allowed()
	for v, want := range t.logs {
		share := allowed - 0x1p-51*want
		if !(math.Abs(math.Expm1(logs[v]-want)) <= share) && !(t.opts.AbsTolerance > 0 && math.Abs(math.Exp(logs[v])-math.Exp(want)) <= share*math.Exp(want)+t.opts.AbsTolerance) {
			return fmt.Errorf("logarithm %d is %.15g, want %.15g within %.3g", v, logs[v], want, allowed)
		}
	}
	return err
}

// balanced checks each equation relative to its own terms.
func (t *trial) balanced(x, b []float64) error {
	allowed, err := t.allowed()
	sum, size := t.times(x)
	_, slack := t.times(slices.Repeat([]float64{t.opts.AbsTolerance}, t.n))
	for v := range sum {
		if x[v] < 0 || !(math.Abs(sum[v]-b[v]) <= min(1.1*allowed, 10*t.opts.Tolerance)*size[v]+slack[v]+tiny) {
			return fmt.Errorf("equation %d is off by %.3g of its terms", v, (sum[v]-b[v])/size[v])
		}
	}
	return err
}
