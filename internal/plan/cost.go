package plan

import (
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/kernel/isa"
)

// The tuned constants. Times are in nanoseconds on one thread, and only their ratios matter.
// No choice depends on a clock or on the threads, so that results do not.

const (
	// Components up to SmallSize are eliminated exactly by Auto, and up to tinySize by every method.
	SmallSize = 160
	tinySize  = 8
	// Up to this size a component is one dense front.
	wholeSize = 32

	// Jacobi gets this many applications before ILU is tried.
	jacobiBudget = 70
	// chainBudget is far more than a sound chain needs.
	chainBudget = 160
	// A chain that was built for other weights is kept while it needs no more than this.
	staleBudget = 60
	// Building a chain costs about this many applications of it, with ILU on both sides.
	buildSteps = 50
	// Borrowed exact factors are kept while they need no more than this.
	borrowedBudget = 6
	// Up to this many vertices are pinned; more cost about as much as new factors.
	maxPins = 24
	// A lender's set-up is taken to serve this many answers.
	borrowers = 10
	// Rebuilds double the samples up to this.
	maxSamples = 4
	// A trial passes once it has reduced the residual to this.
	trialReduction = 1e-2
	// The subtraction-free corrections cost about this many chains.
	balanceChains = 20
	// Partial elimination is worth a new graph if it removes this share of the vertices.
	leastReduced = 0.05
	// In a graph of at least renumberFrom vertices, a numbering is poor if a step of the walk moves
	// along it by this share of its length.
	renumberFrom, poorStretch = 2000, 0.1
	// Elimination gains from a new numbering only beyond the caches.
	cachedSize = 50_000
	// A numbering follows the flow if this share of the steps go one way along it.
	flowShare = 0.95
	// The levels of a search in a mesh of a few dimensions grow by less than this, once they are wide.
	meshGrowth = 2.2
	// On a mesh, ILU gives a share of what it drops back to the diagonal, and a larger one from a depth on.
	relaxed, deeplyRelaxed, deep = 0.5, 0.9, 70
	// ILU changes the weights, and Jacobi is not tried, if more than this share of the fill falls on old edges.
	manyTriangles = 0.6
	// Hubs, which have hubRatio times the edges of a neighbour, are moved to the end if this share of
	// the steps go back to one. ILU is then nearly exact on the small groups that hang on them.
	hubRatio, hubsFirst = 4, 0.15
	// Jacobi is not tried where this share of the vertices is thin: paths and trees slow it down.
	whiskered = 0.3
	// A reversible walk is made symmetric if that changes no entry by more than symmetricRounding, and
	// its π spans at most symmetricRange powers of two.
	symmetricRounding, symmetricRange = 2e-9, 14
	// meshFlops, times the cube of the widest level, is about what elimination takes on a mesh.
	meshFlops = 30
)

// purpose is what a way is first wanted for. An entrywise answer takes longer by iteration, and not
// by elimination.
type purpose float64

const (
	inNorm    purpose = 1
	entrywise purpose = 2.2
)

func flopTime() float64 {
	if isa.Current() == isa.Generic {
		return 0.25
	}
	return 0.03
}

func size(l *lap.Laplacian) (n, m float64) { return float64(l.N), float64(l.Edges()) }

// iluTime is that of one application, with its share of the iteration.
func iluTime(l *lap.Laplacian) float64 {
	n, m := size(l)
	return 6*n + 2*m
}

// chainTime is that of set-up and one solve. Its scattered accesses slow down more than the other
// ways do once the graph outgrows the caches.
func chainTime(l *lap.Laplacian, p purpose) float64 {
	n, m := size(l)
	return float64(p) * (1200*n + 300*m) * (1 + 0.7*min(max(m/1e6-1.5, 0)/2, 1))
}

// exactTime is that of ordering, factoring and one solve.
func exactTime(l *lap.Laplacian, flops float64) float64 {
	n, m := size(l)
	if l.Symmetric {
		flops *= 0.6
	}
	return 450*n + 40*m + 1.3*flopTime()*flops
}

// dissectTime is that of a nested dissection, which saves half of the flops on a mesh, or more.
func dissectTime(l *lap.Laplacian) float64 {
	n, m := size(l)
	return 1500*n + 150*m
}
