package markov

import (
	"slices"

	"github.com/dilap/dilap/internal/base/mem"
)

// undamped is PageRank in the limit of damping 1. The walk starts afresh from each dangling vertex,
// so it ends in one of the other closed classes if it can reach any. If it cannot, it goes round
// for ever, and each vertex has its share of one round.
type undamped struct {
	classes    *Classes
	race       *race
	stationary []float64 // of each closed class
}

func (c *call) newUndamped() (u *undamped, err error) {
	u = new(undamped)
	if u.classes, err = c.classes(); err != nil {
		return nil, err
	}
	if u.race, err = c.classRace(!slices.Contains(c.degree, 0)); err != nil {
		return nil, err
	}
	logs, _, err := c.equilibria(u.classes, u.classes.Closed(), accuracy{relative: c.opts.tighter(4)})
	u.stationary = exponentiate(logs)
	return u, err
}

func (u *undamped) circuits(c *call, ps [][]float64) (circuits []circuit, err error) {
	circuits = make([]circuit, len(ps))
	for k, p := range ps {
		if circuits[k], err = u.circuit(c, p); err != nil {
			return nil, err
		}
	}
	return circuits, nil
}

func (u *undamped) circuit(c *call, p []float64) (circuit, error) {
	mass, occupied, _, err := u.race.from(c, c.opts.tighter(8), p)
	if err != nil {
		return circuit{}, err
	}
	l := circuit{rank: mem.Make[float64](c.n)}
	for v, class := range u.classes.label {
		if c.degree[v] == 0 {
			l.dangled += mass[class]
		} else {
			l.rank[v] = mass[class] * u.stationary[v]
		}
	}
	if l.kept = normalize(l.rank); l.kept >= leastNormal/roundoff {
		return l, nil
	}
	seen := c.where(func(v int) bool { return p[v] > 0 })
	if err := c.spread(&c.out, seen, nil); err != nil {
		return circuit{}, err
	}
	for v, class := range u.classes.label {
		switch {
		case v == c.given: // the outside takes no step
		case c.degree[v] == 0:
			l.rank[v] = mass[class]
		case seen[v] && u.classes.closed[class]:
			return circuit{}, &VertexError{"the graph", v, "is in a closed class whose probability of being entered is too small for float64"}
		default:
			l.rank[v] = u.race.at(occupied, v) * c.hold[v]
		}
	}
	top := slices.Index(l.rank, slices.Max(l.rank))
	if sum := normalize(l.rank); notFinite(sum) {
		return circuit{}, outOfRange(top)
	}
	return l, nil
}
