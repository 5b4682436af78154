// Package balance finds the balance of a graph to a tolerance, and proves it.
//
// Multilevel cycles bring every entry within a small factor. From there they go on until the proof by a
// spanning tree holds. Where they are slow, or one word for each entry is too coarse for the proof, a Krylov
// method solves for the correction, by the frozen hierarchy or by a chain or ILU inside that.
package balance

import (
	"math"
	"slices"

	"github.com/dilap/dilap/internal/base/flow"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/prove"
	"github.com/dilap/dilap/internal/way/multilevel"
)

// Balance is a graph, and the best balance of it so far. One goroutine uses it at a time.
type Balance struct {
	Graph *flow.Graph
	X     []flow.Number
	// Distance is proven: X is exact for a graph that near. It is +Inf until there is a proof.
	Distance float64
	// Cycles counts those that find the scaling. Applied counts the later ones, and the applications of a preconditioner.
	Cycles, Applied int

	*multilevel.Hierarchy
}

// Need returns about the most memory that a balance takes, beside its graph.
func Need(vertices, edges int) int64 { return multilevel.Need(vertices, edges) + 80*int64(vertices) }

func begin(g *flow.Graph, h *multilevel.Hierarchy) *Balance {
	return &Balance{Graph: g, X: mem.Records[flow.Number](g.Len()), Distance: math.Inf(1), Hierarchy: h}
}

// New returns a balance at its first iterate. The guess, which may be nil, must be right to a small factor.
func New(c work.Call, g *flow.Graph, guess []flow.Number) (*Balance, error) {
	h, err := multilevel.New(c, g, guess)
	if err != nil {
		return nil, err
	}
	return begin(g, h), c.Ctx.Err()
}

// Of returns one that is right but for rounding, with its distance proven. It has no hierarchy unless Finish needs one.
func Of(c work.Call, g *flow.Graph, x []flow.Number) *Balance {
	return &Balance{Graph: g, X: x, Distance: prove.Distance(c, &g.Out, x)}
}

// For returns a balance of other rates that starts from b, with its aggregates if the pattern is the same.
// It only reads b.
func (b *Balance) For(c work.Call, g *flow.Graph) (*Balance, error) {
	if b.Hierarchy == nil || !slices.Equal(g.In.Start, b.Graph.In.Start) || !slices.Equal(g.In.Index, b.Graph.In.Index) {
		return New(c, g, b.X)
	}
	return begin(g, b.Hierarchy.For(c, g)), c.Ctx.Err()
}

// Keep gives up what a finished balance no longer needs, and the hierarchy too unless that is wanted.
func (b *Balance) Keep(hierarchy bool) {
	if b.Hierarchy != nil && hierarchy {
		b.Trim()
		return
	}
	if b.Hierarchy != nil {
		b.Release()
	}
	b.Graph.Release()
	b.Graph, b.Hierarchy = nil, nil
}

const (
	// The cycles end if the move has not halved in this many, or in three where rounding may explain it.
	cyclePatience = 60
	roundingMove  = 1e-13
)

// Scale cycles until the move is no more than the given one, or no longer falls.
func (b *Balance) Scale(c work.Call, move float64) error {
	b.cycleWhile(c, func() bool {
		if b.Move <= move {
			return false
		}
		b.Cycles++
		c.Report(work.Progress{Stage: work.Scaling, Done: 1 - 5/float64(5+b.Cycles), Iterations: b.Applied, Residual: min(b.Move, 1)})
		return true
	})
	return c.Ctx.Err()
}

// cycleWhile asks before each cycle whether to take it.
func (b *Balance) cycleWhile(c work.Call, wanted func() bool) {
	least, idle := math.Inf(1), 0
	for idle < cyclePatience && (idle < 3 || least > roundingMove) && c.Ctx.Err() == nil && wanted() {
		b.Cycle(c)
		if idle++; b.Move < least/2 {
			least, idle = b.Move, 0
		}
	}
	b.Get(b.X)
	b.Distance = math.Inf(1)
}
