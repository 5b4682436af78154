package markov

import (
	"context"
	"fmt"
	"slices"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/mem"
)

// Absorption returns the probability of ending in each closed class: probability[k][v] is for the
// class classes.Closed()[k] and the start v. Over k it sums to 1, less what leaks. The answer has one
// vector for each closed class; where they are many, an [Absorber] gives just the parts that are needed.
//
// Options.MemoryLimit covers the answer too.
func Absorption(ctx context.Context, w *csr.Matrix, opts Options) (probability [][]float64, classes *Classes, err error) {
	return once(w, opts).Absorption(ctx, Request{})
}

// Absorption is [Absorption] on the prepared walk.
func (k *Walk) Absorption(ctx context.Context, req Request) (probability [][]float64, classes *Classes, err error) {
	type both struct {
		probability [][]float64
		classes     *Classes
	}
	b, err := serve(ctx, k, req, about(absorbingInto), func(c *call) (both, error) {
		a, err := c.newAbsorber()
		if err != nil {
			return both{}, err
		}
		table, err := a.race.table(c, a.classes.Closed())
		return both{table, a.classes}, err
	})
	return b.probability, b.classes, err
}

// Absorber gives absorption probabilities from one set-up, by class or by start, in memory that
// does not grow with the number of classes. It is safe for concurrent use.
type Absorber struct {
	view
	classes *Classes
	race    *race
}

// NewAbsorber prepares the walk on w.
func NewAbsorber(ctx context.Context, w *csr.Matrix, opts Options) (*Absorber, error) {
	return ask(ctx, w, opts, func(c *call) (*Absorber, error) {
		c.prove()
		return c.newAbsorber()
	})
}

// Classes returns the classes of the graph.
func (a *Absorber) Classes() *Classes { return a.classes }

// Into returns, for each of some distinct closed classes, the probability of ending there from
// each vertex.
func (a *Absorber) Into(ctx context.Context, classes []int) ([][]float64, error) {
	return askView(ctx, a.view, func(c *call) ([][]float64, error) { return a.intoListed(c, classes) })
}

// AbsorptionInto is [Absorber.Into] on the prepared walk, whose classes [Walk.Classes] gives.
func (k *Walk) AbsorptionInto(ctx context.Context, classes []int, req Request) ([][]float64, error) {
	return serve(ctx, k, req, about(absorbingInto, own(&classes)), func(c *call) ([][]float64, error) {
		a, err := c.newAbsorber()
		if err != nil {
			return nil, err
		}
		return a.intoListed(c, classes)
	})
}

// From returns the probability of ending in each class from a distribution of starts. It is indexed
// by class, and 0 for those that are not closed. It takes one solve, however many classes there are.
func (a *Absorber) From(ctx context.Context, start []float64) ([]float64, error) {
	return askView(ctx, a.view, func(c *call) ([]float64, error) { return a.race.shares(c, start, a.classes.Len()) })
}

// AbsorptionFrom is [Absorber.From] on the prepared walk.
func (k *Walk) AbsorptionFrom(ctx context.Context, start []float64, req Request) ([]float64, error) {
	return serve(ctx, k, req, about(absorbingFrom, own(&start)), func(c *call) ([]float64, error) {
		a, err := c.newAbsorber()
		if err != nil {
			return nil, err
		}
		return a.race.shares(c, start, a.classes.Len())
	})
}

func (a *Absorber) intoListed(c *call, classes []int) ([][]float64, error) {
	if len(classes) == 0 {
		return nil, &EmptyError{"the list of classes"}
	}
	listed := make(map[int]bool, len(classes))
	for _, class := range classes {
		if uint(class) >= uint(a.classes.Len()) || !a.classes.closed[class] {
			return nil, inputError(fmt.Sprintf("there is no closed class %d", class))
		}
		if listed[class] {
			return nil, inputError(fmt.Sprintf("class %d is listed twice", class))
		}
		listed[class] = true
	}
	return a.race.table(c, classes)
}

func (c *call) newAbsorber() (*Absorber, error) {
	classes, err := c.lasting()
	if err != nil {
		return nil, err
	}
	r, err := c.absorbing()
	return &Absorber{c.view(), classes, r}, err
}

// absorbing returns the race whose outcomes are the closed classes. It ends as soon as only one can
// be reached, which needs the fewest unknowns.
func (c *call) absorbing() (*race, error) {
	if c.kept == nil {
		return c.classRace(true)
	}
	return c.kept.absorbing.Get(c.ctx, func() (*race, error) { return c.classRace(true) })
}

// classRace is absorbing if early is set. Otherwise the race ends on entering a closed class.
func (c *call) classRace(early bool) (*race, error) {
	classes, err := c.classes()
	if err != nil {
		return nil, err
	}
	outcome := mem.Clone(classes.label)
	for v := range outcome {
		if !classes.recurrent(v) {
			outcome[v] = open
		}
	}
	if early && slices.Contains(outcome, open) {
		in, err := c.predecessors()
		if err != nil {
			return nil, err
		}
		if err := c.decide(in, outcome); err != nil {
			return nil, err
		}
	}
	return c.newRace(outcome, classes.Len())
}
