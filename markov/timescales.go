package markov

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/generator"
	"github.com/dilap/dilap/solve"
)

// Spectrum says which modes [Walk.Timescales] finds.
type Spectrum struct {
	// Count is their number. A conjugate pair is two.
	Count int
	// Target, unless it is nil, is a set at which the walk ends, and which every vertex must lead to.
	// The first mode is then the quasi-stationary distribution.
	Target []int
	// Vectors asks for the modes themselves. Where the walk passes through several classes, only the
	// quasi-stationary distribution and the modes of the last classes can be had.
	Vectors bool
}

// Mode is a way in which the walk's distribution relaxes.
type Mode struct {
	// Value is the eigenvalue: of the generator, or in discrete time of the transition matrix.
	Value complex128
	// Timescale is the time in which the mode shrinks by the factor e: −1/Re Value, or −1/log |Value|
	// steps. It is accurate even where Value rounds to 1, and +Inf for a mode of a periodic closed class.
	Timescale float64
	// Vector is the left eigenvector, if that was asked for. Its magnitudes sum to 1, and its
	// largest entry is positive.
	Vector []complex128
}

// Timescales returns the modes whose eigenvalues are nearest the stationary one, slowest first. The
// stationary modes, one for each closed class, are left out. A mode that decays slowly but turns
// fast, as in a walk of period 2, is not near.
//
// Each mode's residual is checked against the tolerance, and the worst is in the report. So is an
// ErrorEstimate of the timescales, relative to each, which is larger where eigenvalues are sensitive.
// If it passes the square root of the tolerance, the modes come with a [*solve.ConvergenceError].
func (k *Walk) Timescales(ctx context.Context, s Spectrum, req Request) ([]Mode, error) {
	return serve(ctx, k, req, about(relaxing, own(&s.Target)), func(c *call) (modes []Mode, err error) {
		b, err := c.blocks(s.Target)
		if err != nil {
			return nil, err
		}
		if available := len(b.vertices) - b.stationary; s.Count < 1 || s.Count > available {
			return nil, inputError(fmt.Sprintf("the count %d is not between 1 and the number of modes that decay or turn, which is %d", s.Count, available))
		}
		var found []classMode
		err = c.onGenerator(func(g *generator.Call) (err error) {
			if found, err = b.nearest(g, s); err != nil {
				return err
			}
			modes = make([]Mode, len(found))
			for i := 0; i < len(found) && s.Vectors && err == nil; i++ {
				modes[i].Vector, err = b.vector(g, found[i], i == 0 && b.stationary == 0)
			}
			return err
		})
		if _, short := errors.AsType[*solve.ConvergenceError](err); short {
			return nil, fmt.Errorf("markov: the timescales are out of reach: %w", err)
		} else if err != nil {
			return nil, err
		}
		c.report.Result.Residual = 0
		for i, m := range found {
			if modes[i].Value, modes[i].Timescale, err = b.describe(m); err != nil {
				return nil, err
			}
		}
		// The quasi-stationary mode stays first, although in a periodic class others are as slow.
		for i := 1; i < len(modes) && b.stationary == 0; i++ {
			modes[i].Timescale = min(modes[i].Timescale, modes[0].Timescale)
		}
		slices.SortStableFunc(modes, func(a, b Mode) int { return cmp.Compare(b.Timescale, a.Timescale) })
		return modes, nil
	})
}

// blocks are the classes of the walk until it ends. Its eigenvalues are theirs together.
type blocks struct {
	*call
	*region               // the vertices at which it has not ended, which the classes number from 0
	open       *adj.Lists // the graph on those
	classes    *Classes
	leak       []float64   // the weight from each of those vertices to the end, or nil
	stationary int         // the classes that it never leaves
	slowest    []classMode // the first mode of each class that may have the slowest of all
}

// classMode is a mode of one class.
type classMode struct {
	generator.Mode
	class int
}

func (c *call) blocks(target []int) (*blocks, error) {
	stop, err := c.optionalTarget(target)
	if err != nil {
		return nil, err
	}
	b := &blocks{call: c, region: c.number(func(v int) bool { return v < c.given && !stop[v] })}
	if len(b.vertices) == c.n {
		b.open = &c.out
		b.classes, err = c.classes()
	} else {
		cut := lap.Cut(&c.out, nil, b.vertices, b.place)
		b.open, b.leak = &cut.Out, cut.Leak
		b.classes, err = classify(c.ctx, b.open)
	}
	if err != nil {
		return nil, err
	}
	for class := range b.classes.Len() {
		if !b.lasts(class) {
			continue
		}
		if b.stationary++; target != nil {
			return nil, &VertexError{"the graph", b.first(class), "does not lead to " + targetName + ", so the walk may never end and has no quasi-stationary distribution"}
		}
	}
	return b, nil
}

// lasts reports whether the walk stays in a class for ever.
func (b *blocks) lasts(class int) bool {
	return b.classes.closed[class] && !slices.ContainsFunc(b.classes.members(class), func(i int32) bool { return b.leak != nil && b.leak[i] > 0 })
}

func (b *blocks) first(class int) int { return int(b.vertices[b.classes.members(class)[0]]) }

// members returns the graph's vertices in a class.
func (b *blocks) members(class int) []int32 {
	members := slices.Clone(b.classes.members(class))
	for k, i := range members {
		members[k] = b.vertices[i]
	}
	return members
}

// leastExit returns the least rate at which a vertex leaves its class. No mode of the class is slower.
func (b *blocks) leastExit(class int) float64 {
	least := math.Inf(1)
	for _, i := range b.classes.members(class) {
		v, exit := int(b.vertices[i]), 0.0
		heads, weights := b.out.Row(v)
		for k, head := range heads {
			if j := b.place[head]; j < 0 || b.classes.Of(int(j)) != class {
				exit += weights[k]
			}
		}
		least = min(least, exit/b.hold[v])
	}
	return least
}

// nearest merges the modes of the classes.
func (b *blocks) nearest(g *generator.Call, s Spectrum) (found []classMode, err error) {
	position := mem.Make[int32](len(b.vertices))
	for class := range b.classes.Len() {
		if err := poll(b.ctx, class); err != nil {
			return nil, err
		}
		exit := b.leastExit(class)
		if len(found) == s.Count && exit > cmplx.Abs(found[s.Count-1].Rate) {
			continue
		}
		var modes []generator.Mode
		if members := b.classes.members(class); len(members) > 1 {
			for k, i := range members {
				position[i] = int32(k)
			}
			chain, err := b.chain(subchain{vertices: b.members(class)}, func(v int32) int32 {
				if i := b.place[v]; i >= 0 && b.classes.Of(int(i)) == class {
					return position[i]
				}
				return -1
			})
			if err != nil {
				return nil, err
			}
			if modes, err = chain.Modes(g, s.Count, s.Vectors); err != nil {
				return nil, err
			}
		} else if !b.lasts(class) {
			modes = []generator.Mode{{Rate: complex(exit, 0), Error: 4 * roundoff, Real: []float64{1}}}
		}
		if s.Vectors && b.stationary == 0 {
			b.noteSlowest(classMode{modes[0], class})
		}
		for _, m := range modes {
			at, _ := slices.BinarySearchFunc(found, m, func(had classMode, m generator.Mode) int { return cmp.Or(generator.Nearer(had.Mode, m), -1) })
			found = slices.Insert(found, at, classMode{m, class})
			found = found[:min(len(found), s.Count)]
		}
	}
	return found, nil
}

// describe turns a rate into the eigenvalue and the timescale, and judges their accuracy.
func (b *blocks) describe(m classMode) (value complex128, timescale float64, err error) {
	value, size, decay := 0-m.Rate, cmplx.Abs(m.Rate), real(m.Rate)
	doubt := m.Error * size / decay
	if !b.opts.Continuous {
		if value = 1 - m.Rate; cmplx.Abs(value) <= m.Error {
			value = 0
		}
		if decay = -math.Log(cmplx.Abs(value)); size < 0.5 {
			decay = -math.Log1p(size*size-2*real(m.Rate)) / 2
		}
		// An eigenvalue near 0 is known only absolutely, and its timescale is a fraction of a step.
		doubt = m.Error * size / min(decay, 1)
		if b.lasts(m.class) && decay < 1e-3 {
			period := float64(b.classes.Period(m.class))
			root := cmplx.Rect(1, 2*math.Pi/period*math.Round(cmplx.Phase(value)*period/(2*math.Pi)))
			if cmplx.Abs(value-root) <= 10*m.Error*size && root != 1 {
				if imag(value) == 0 {
					root = -1
				}
				value, decay, doubt = root, 0, m.Error
			}
		}
	}
	if timescale = 1 / decay; notFinite(size) || notFinite(timescale) && b.opts.Continuous {
		return 0, 0, &VertexError{"the graph", b.first(m.class), "is in a class with a rate or a timescale beyond the range of float64"}
	}
	report, doubt := &b.report, math.Abs(doubt)
	report.Result.Residual, report.ErrorEstimate = max(report.Result.Residual, m.Residual), max(report.ErrorEstimate, doubt)
	if !(m.Residual <= b.opts.Tolerance && doubt <= math.Sqrt(b.opts.Tolerance)) {
		b.fallShort(fmt.Sprintf("the timescale %.3g is out of reach: its residual is %.2g, and its relative error may be %.2g", timescale, m.Residual, doubt))
	}
	return value, timescale, nil
}
