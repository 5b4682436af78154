package generator

import (
	"errors"
	"math"
	"slices"
	"time"

	"github.com/dilap/dilap/solve"
)

// Under the square root of the stationary distribution π a reversible chain is symmetric, where a drift
// would otherwise make its eigenvalues hopelessly sensitive. But that scale does the same harm to a mode
// that lives among the rare states of a chain that is not reversible. So where a search under √π meets
// sensitive eigenvalues, one without a scale follows, and the less sensitive of the two is kept.

// mostCondition is that of a Ritz value at which a hasty search gives up.
const mostCondition = 1e4

// errSensitive ends a search whose Ritz values are too sensitive to be worth converging.
var errSensitive = errors.New("the eigenvalues are sensitive under this scale")

// chooseScale finds the modes under √π or, if they are less sensitive so, under no scale.
func (s *search) chooseScale() (err error) {
	if s.scale, err = s.stationaryScale(); err != nil {
		return err
	}
	s.hasty = slices.Max(s.scale) > 2*slices.Min(s.scale) // otherwise the two are alike
	shift := powerOfTwo(s.fastest / float64(s.n))
	err = s.run(shift)
	if sensitive := errors.Is(err, errSensitive) || err == nil && s.doubt > s.Options.Tolerance; !sensitive || !s.hasty {
		return err
	}
	flat := *s
	shift = s.resolvent.shift
	flat.scale = slices.Repeat([]float64{1}, s.n)
	if flatErr := flat.run(shift); (flatErr == nil || errors.Is(flatErr, errSensitive)) && flat.doubt < s.doubt {
		*s, err = flat, flatErr
		s.doubt *= 100 // a projection of such a chain may hide that much of the condition
	}
	if s.hasty = false; err != nil {
		return s.run(shift)
	}
	return s.Ctx.Err()
}

// stationaryScale needs the stationary distribution, that of the chain without its leaks, only roughly.
func (s *search) stationaryScale() (scale []float64, err error) {
	began, opts := time.Now(), s.Options
	opts.Tolerance, opts.Progress = 1e-3, nil
	var result solve.Result
	err = s.Lend(func() (err error) {
		scale, result, _, err = solve.LogNullVector(s.Ctx, s.rates, opts)
		return err
	})
	if err != nil {
		return nil, err
	}
	s.record(began, solve.Result{Iterations: result.Iterations})
	// The scale is centred on 1, and its logarithms are cut to a range that leaves room for the shift.
	const widest = 650
	top := slices.Max(scale)
	span := min((top-slices.Min(scale))/2, widest)
	for v, l := range scale {
		scale[v] = math.Exp(max((l-top)/2, -span) + span/2)
	}
	return scale, nil
}
