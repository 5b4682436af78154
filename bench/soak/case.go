package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/solve"
)

// trial is one case, and how it went.
type trial struct {
	composer
	system
	w    *csr.Matrix
	opts solve.Options
	logs []float64 // of the null vector, if that has a closed form

	result solve.Result
	proved bool
	floor  bool
	gaveUp bool // a method that may not fall back was forced, and said that it did not converge
	fault  error
}

const (
	tolerance = solve.DefaultTolerance
	// entryTolerance bounds the error of an entry, relative to it, where that is promised.
	entryTolerance = 1e-6
	// The slow methods are forced only on graphs up to these sizes.
	exactLimit, paperLimit = 6000, 300
)

func run(id uint64, size int) *trial {
	kind := id % 3
	t := &trial{composer: composer{rand.New(rand.NewPCG(id, 1)), kind == 0, kind == 2}}
	// Most graphs are past the solver's dense threshold, yet small enough for dense truth.
	lo, hi := 170, denseLimit
	if share := t.IntN(20); share < 2 {
		lo, hi = 2, 170
	} else if share < 7 {
		lo, hi = denseLimit, max(size, denseLimit)
	}
	t.graph = t.draw(int(float64(lo)*math.Pow(float64(hi)/float64(lo), t.Float64())), 1+t.IntN(4))
	t.opts = solve.Options{Method: pick(t.composer, solve.Auto, solve.Auto, solve.Chain, solve.Exact, solve.ILU), Seed: id, Threads: 1 + t.IntN(2), Lazy: t.IntN(2) == 0}
	if id%7 == 5 { // not a draw, so that the cases which tests name keep theirs
		t.opts.Method = solve.Multilevel
	}
	if t.opts.Method == solve.Exact && t.n > exactLimit {
		t.opts.Method = solve.Auto
	} else if t.opts.Method == solve.Chain && t.n < paperLimit && t.IntN(3) == 0 {
		t.opts.Method, t.opts.Paper.Delta = solve.Paper, 1
	}
	if t.opts.Method == solve.ILU {
		t.opts.MaxIterations = 2500 // under its default, a few hopeless cases take a third of the time
	}
	t.transpose = t.IntN(2) == 0
	task := pick(t.composer, "solve", "solve", "project", "grounded", "entrywise", "entrywise", "null", "landscape")
	if task == "null" && t.reducible {
		task = "project"
	}
	if task == "landscape" {
		// Half are left by a few exits, for an answer in rows or columns behind the same barriers.
		if t.landscape(); t.n <= denseLimit && slices.Max(t.logs)-slices.Min(t.logs) < 400 && t.IntN(2) == 0 {
			task = "entrywise"
		}
	}
	if task == "landscape" || task == "null" || task == "entrywise" {
		t.opts.Tolerance, t.opts.AbsTolerance = pick(t.composer, tolerance, tolerance, 1e-2, 1e-5, 1e-10), pick(t.composer, 0, 0, 0, 1e-12)
	}
	t.story = fmt.Sprintf("%s, %v, transpose %v, %d vertices, %s", task, t.opts.Method, t.transpose, t.n, t.story)
	if t.w, t.fault = csr.FromEdges(t.n, t.edges); t.fault != nil {
		return t
	}
	switch task {
	case "null", "landscape":
		t.fault = t.null()
	case "entrywise":
		t.ground()
		t.fault = t.entrywise()
	case "grounded":
		t.ground()
		t.fault = t.solve(t.normal(), false)
	case "project":
		t.fault = t.solve(t.normal(), true)
	default:
		b, _ := t.times(t.normal())
		t.fault = t.solve(b, false)
	}
	// The hierarchy has nothing to fall back on in a solve in norm, but must always find a balance.
	inNorm := task == "solve" || task == "project" || task == "grounded"
	mayGiveUp := t.opts.Method == solve.ILU || t.opts.Method == solve.Paper || t.opts.Method == solve.Multilevel && inNorm
	if _, missed := errors.AsType[*solve.ConvergenceError](t.fault); missed && mayGiveUp {
		t.fault, t.gaveUp = nil, true
	}
	return t
}

func (t *trial) normal() []float64 {
	x := make([]float64, t.n)
	for v := range x {
		x[v] = t.NormFloat64()
	}
	return x
}

// ground makes the system nonsingular.
func (t *trial) ground() {
	t.leak = make([]float64, t.n)
	weight := math.Pow(10, -8*t.Float64())
	for range pick(t.composer, 0, 3, t.n) {
		t.leak[t.IntN(t.n)] = weight
	}
	for _, class := range t.closedClasses() {
		t.leak[class[t.IntN(len(class))]] = weight
	}
}

func (t *trial) call(b []float64, req solve.Request) ([]float64, error) {
	s, err := solve.NewGrounded(context.Background(), t.w, t.leak, t.opts)
	if err != nil {
		return nil, err
	}
	x := make([]float64, t.n)
	req.Transpose = t.transpose
	t.result, err = s.SolveWith(context.Background(), x, b, req)
	return x, err
}

func (t *trial) solve(b []float64, project bool) error {
	x, err := t.call(b, solve.Request{Project: project})
	if missed, ok := errors.AsType[*solve.ConvergenceError](err); ok && missed.Floor {
		t.floor = true
	} else if err != nil {
		return err
	}
	r, size := t.times(x)
	floats.SubTo(r, b, r)
	rounding := 1e-15 * math.Sqrt(float64(t.n)) * floats.Norm(size, 2)
	allowed := 1.01*tolerance*floats.Norm(b, 2) + rounding
	if t.floor {
		if left := floats.Norm(r, 2) - rounding; left > floats.Norm(b, 2) {
			return fmt.Errorf("at a floor the residual is %.3g of b, which is worse than zero's", left/floats.Norm(b, 2))
		}
		// Either x shows the floor, by solving a system very near the given one, or the truth does.
		if rounding < tolerance*floats.Norm(b, 2) && !project {
			if t.hopeless(b) {
				return nil
			}
			return fmt.Errorf("a floor is reported, but rounding explains only %.3g", rounding/floats.Norm(b, 2))
		}
		allowed += 100 * rounding
	}
	if project {
		// What is left must be orthogonal to the range.
		other := t.system
		other.transpose = !t.transpose
		r, _ = other.times(r)
		_, degrees := other.times(slices.Repeat([]float64{1}, t.n))
		allowed *= floats.Norm(degrees, 2)
	}
	if left := floats.Norm(r, 2); !(left <= allowed) && (!t.floor || !t.hopeless(b)) {
		return fmt.Errorf("the residual is %.3g times what is allowed", left/allowed)
	}
	if t.n > denseLimit || t.floor {
		return nil
	}
	for _, null := range t.nullVectors(t.closedClasses(), 4) {
		floats.Scale(1/floats.Norm(null, 2), null)
		if along := math.Abs(floats.Dot(null, x)) / floats.Norm(x, 2); along > entryTolerance {
			return fmt.Errorf("not the least norm: %.3g of x is in the null space", along)
		}
	}
	return nil
}

// hopeless reports whether merely rounding the true solution leaves a residual as large as b.
func (t *trial) hopeless(b []float64) bool {
	var roots []int
	for _, class := range t.closedClasses() {
		roots = append(roots, class[0])
	}
	if len(roots) > 0 {
		// Held at a light vertex, a class would look worse than it is.
		forward := t.system
		forward.transpose = false
		for c, null := range forward.nullVectors(t.closedClasses(), len(roots)) {
			roots[c] = floats.MaxIdx(null)
		}
	}
	x := t.factor(roots).solve(b, t.transpose)
	if t.transpose && len(roots) == 1 && t.leak == nil {
		floats.AddConst(-floats.Sum(x)/float64(t.n), x) // it is the least norm that is asked for
	}
	_, size := t.times(x)
	return !(0x1p-52*floats.Norm(size, 2) < floats.Norm(b, 2))
}
