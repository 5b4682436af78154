package generator

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/rng"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/krylov"
	"github.com/dilap/dilap/solve"
)

// The eigenvalues λ of A nearest 0 are the largest, σ/(σ + λ), of its resolvent, which the
// Krylov–Schur method finds. Three things make that safe on a Markov chain:
//
//   - Vectors are divided by a scale under which the eigenvalues are not too sensitive (scale.go).
//   - One shift resolves only a few decades. So the modes that it finds are locked, the search goes
//     on in their orthogonal complement, and the shift moves to the next scale.
//   - One start vector sees a repeated eigenvalue once. So the search ends only when a new random
//     start finds nothing nearer than what is locked.

// Mode is an eigenpair of A.
type Mode struct {
	Rate complex128 // λ
	// Residual is that of the resolvent's eigenpair, from new solves, relative to its eigenvalue.
	// Error estimates that of Rate, relative to it.
	Residual, Error float64
	// Real and Imaginary are the parts of the vector, at any scale; the latter may be nil.
	Real, Imaginary []float64
}

const (
	// The nearest rate that is not locked is about shiftRatio times the shift, and a shift locks rates
	// of up to reach times itself.
	shiftRatio, reach = 16, 1024
	// A chain of up to wholeSpace vertices gets a basis as large as itself, which needs no restart.
	wholeSpace = 128
	// leastShift, beside the fastest rate, keeps the solves within the range of float64.
	leastShift = 1e-150
)

// search is the state of Modes. Its vectors are divided by scale.
type search struct {
	*Chain
	*Call
	count   int
	vectors bool
	hasty   bool // there is another scale to try
	scale   []float64
	basis   *krylov.Arnoldi
	// locked begins with the vector that is orthogonal to every decaying mode, if the chain is closed.
	// Then comes an orthonormal basis of the modes found, whose images under the resolvent are known
	// for as long as the shift stays.
	locked, images []float64
	closed         int
	second         []bool // of each vector of that basis, whether it completes a conjugate pair
	resolvent      *resolvent
	// attained is the residual that the iteration aims for.
	attained float64
	applied  int
	rounds   uint64
	modes    []Mode
	doubt    float64 // how far off the modes wanted may be; past the tolerance, a second search checks them
}

// Modes returns the count eigenpairs nearest 0 of a strongly connected chain, or all that it has,
// nearest first and without the stationary one. The caller judges their residuals. If the iteration
// limit is met, the error is a *solve.ConvergenceError, and there are no modes.
func (g *Chain) Modes(c *Call, count int, vectors bool) ([]Mode, error) {
	s := search{Chain: g, Call: c, closed: vec.Bit(vec.Largest(g.leak) == 0), attained: max(c.Options.Tolerance/100, finest/10), vectors: vectors}
	s.count = min(count, g.n-s.closed)
	capacity := min(2*s.count+32, g.n)
	if g.n <= wholeSpace {
		capacity = g.n
	}
	if err := c.fits(float64(g.n+4*capacity) * float64(2*capacity+3*s.count)); err != nil {
		return nil, err
	}
	s.basis = krylov.NewArnoldi(g.n, capacity)
	if err := s.chooseScale(); err != nil {
		return nil, err
	}
	modes := s.modes
	// A sensitive eigenvalue may be further off than its condition in the projection says. A search
	// with other shifts and starts then errs differently, which shows it.
	if s.vectors = false; s.doubt > c.Options.Tolerance {
		if err := s.run(powerOfTwo(cmplx.Abs(modes[0].Rate) / shiftRatio * 3)); err != nil {
			return nil, err
		}
		for i, m := range modes {
			gap := math.Inf(1)
			for _, again := range s.modes {
				gap = min(gap, cmplx.Abs(again.Rate/m.Rate-1))
			}
			modes[i].Error = max(m.Error, gap)
		}
	}
	modes = modes[:s.count]
	for i, m := range modes {
		modes[i].Rate = complex(math.Ldexp(real(m.Rate), g.unit), math.Ldexp(imag(m.Rate), g.unit))
	}
	return modes, nil
}

// run starts afresh, and takes rounds from a first shift until the modes are found.
func (s *search) run(shift float64) (err error) {
	s.locked, s.images, s.second, s.modes, s.resolvent, s.applied = nil, nil, nil, nil, nil, 0
	if s.closed == 1 {
		s.locked = floats.ScaleTo(mem.Make[float64](s.n), 1/s.Norm(s.scale), s.scale)
	}
	for shift > 0 && len(s.locked)/s.n < s.n {
		if err := s.moveShift(shift); err != nil {
			return err
		}
		if shift, err = s.round(); err != nil {
			return err
		}
	}
	s.doubt = 0
	for _, m := range s.modes[:s.count] {
		s.doubt = max(s.doubt, m.Error)
	}
	return nil
}

func (s *search) moveShift(shift float64) (err error) {
	if s.resolvent != nil && s.resolvent.shift == shift {
		return nil
	}
	// A plain solve is accurate in norm, which says little once the vector is divided by the scale.
	residual := s.attained / 10 / (slices.Max(s.scale) / slices.Min(s.scale))
	s.resolvent, err = s.newResolvent(s.Call, shift, residual, s.attained/100, 0)
	s.images = s.images[:0]
	return err
}

// apply is the resolvent on divided vectors.
func (s *search) apply(dst, x []float64) error {
	defer s.Release(s.Mark())
	scaled := floats.MulTo(s.Take(s.n), x, s.scale)
	if err := s.resolvent.apply(dst, scaled); err != nil {
		return err
	}
	floats.Div(dst, s.scale)
	s.applied++
	return s.Ctx.Err()
}

// noise is the error that the solves leave in an eigenvalue θ of the resolvent.
func (s *search) noise(theta complex128) float64 {
	return s.resolvent.plainError*cmplx.Abs(theta) + s.resolvent.entryError + vec.Epsilon
}

// distance is |λ|/σ for an eigenvalue of the resolvent.
func distance(theta complex128) float64 { return cmplx.Abs(1-theta) / cmplx.Abs(theta) }

// round searches from a new start until it can lock some modes, or finds that the shift must move.
// It returns the shift for the next round, or 0 if the search is over.
func (s *search) round() (next float64, err error) {
	s.rounds++
	start, random := mem.Make[float64](s.n), rng.New(s.Options.Seed, s.rounds)
	for v := range start {
		start[v] = random.Float64() - 0.5
	}
	s.basis.Start(s.Call.Call, start, s.locked)
	shift, wanted := s.resolvent.shift, max(s.count-len(s.modes), 1)
	limit := cmp.Or(s.Options.MaxIterations, solve.DefaultMaxIterations) + 20*s.count
	residual := 1.0
	for first := true; s.applied < limit; first = false {
		for more := max(8*vec.Bit(first), 3+s.basis.Len/8); more > 0 && !s.basis.Full(); more-- {
			if err := s.basis.Extend(s.Call.Call, s.apply); err != nil {
				return 0, err
			}
		}
		ritz := s.basis.Schur(distance)
		if ritz == nil {
			break
		}
		theta := ritz.Values[0]
		if len(s.modes) >= s.count && s.beyond(theta, ritz.Residuals[0]) {
			return 0, nil
		}
		// A Ritz value may come nearer yet, but not from a scale that the shift cannot see.
		if d := distance(theta); d < shiftRatio/8 || d > 8*shiftRatio && first || d > reach {
			if next = powerOfTwo(shift * min(max(d, 1e-10), 1e10) / shiftRatio); next < leastShift {
				return 0, fmt.Errorf("the timescales are out of reach: one is over %g times the shortest stay at a vertex: %w", 1/leastShift, csr.ErrInput)
			}
			return next, nil
		}
		within := 1
		for within < min(wanted, len(ritz.Values)) && distance(ritz.Values[within]) <= reach {
			within++
		}
		within, residual = ritz.Whole(within), 0
		for i, r := range ritz.Residuals[:within] {
			residual = max(residual, r/cmplx.Abs(ritz.Values[i]))
		}
		converged := min(max(math.Log(residual)/math.Log(s.attained), 0), 1)
		s.progress(min((float64(len(s.modes))+converged*float64(within))/float64(s.count), 1), residual)
		if residual <= s.attained {
			return shift, s.lock(ritz, within)
		}
		if m := s.basis.Len; s.basis.Full() {
			if condition := ritz.Condition(ritz.Whole(1)); s.hasty && condition > mostCondition {
				s.doubt = condition * s.attained
				return 0, errSensitive
			}
			s.basis.Restart(s.Call.Call, ritz, ritz.Whole((within+m)/2-1))
		}
	}
	return 0, &solve.ConvergenceError{Result: solve.Result{Iterations: s.applied, Residual: residual, BackwardError: residual}, Tolerance: s.attained}
}

// beyond reports whether the nearest Ritz value of a round is surely no nearer than the modes wanted.
func (s *search) beyond(theta complex128, residual float64) bool {
	// A Ritz value far from convergence may still give way to a nearer one.
	const caution = 100
	doubt := caution*residual + s.noise(theta)
	if residual <= s.attained*cmplx.Abs(theta) {
		doubt = 0
	}
	least := s.resolvent.shift * (cmplx.Abs(1-theta) - doubt) / (cmplx.Abs(theta) + doubt)
	return least >= cmplx.Abs(s.modes[s.count-1].Rate)*(1-max(s.Options.Tolerance, 1e-10))
}

// Nearer orders modes by their distance from 0. Of a pair, the one with the negative imaginary part comes first.
func Nearer(a, b Mode) int {
	return cmp.Or(cmp.Compare(cmplx.Abs(a.Rate), cmplx.Abs(b.Rate)), cmp.Compare(imag(a.Rate), imag(b.Rate)))
}
