package plan

import (
	"github.com/dilap/dilap/internal/balance"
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
	// The set-up of ILU costs about this many of its applications.
	iluSetUp = 30
	// chainBudget is far more than a sound chain needs.
	chainBudget = 160
	// A chain that was built for other weights is kept while it needs no more than this.
	staleBudget = 60
	// hierarchyBudget is the same for the frozen hierarchy, which is weaker on thin graphs.
	hierarchyBudget = 1000
	// A balance costs about this many applications of a chain, with ILU on both sides.
	balanceSteps = 50
	// Even ILU that is asked for goes inside a balance after this many, and some for each level of a search.
	longestRounds = 1000
	// The rounds are not tried where the walk takes more steps than this.
	mostSteps = 1e11
	// Elimination is the last resort if it costs no more than this many balances.
	lastResort = 30
	// Inherited exact factors are kept while they need no more than this.
	inheritedBudget = 6
	// Up to this many vertices are pinned; more cost about as much as new factors.
	maxPins = 24
	// An enclosing block's set-up is taken to serve this many answers.
	sharers = 10
	// Rebuilds double the samples up to this.
	maxSamples = 4
	// A trial passes once it has reduced the residual to this.
	trialReduction = 1e-2
	// Exact factors may take smallMemory bytes, and exactMemory times what a balance would.
	smallMemory, exactMemory = 64e6, 2
	// Partial elimination is worth a new graph if it removes this share of the vertices.
	leastReduced = 0.05
	// In a graph of at least renumberFrom vertices, a numbering is poor if a step of the walk moves
	// along it by this share of its length.
	renumberFrom, poorStretch = 2000, 0.1
	// Renumbering a mesh, and the further steps on a numbering that is found, make ILU this much dearer.
	renumberedCost = 1.8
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
	// An operation on wide numbers takes as long as this many in float64.
	wideFlops = 10
	// Wells are looked for in graphs of this many edges, beside which that costs little.
	wellsFrom = 4e5
	// ILU takes twice the steps where the walk is confined to this many vertices.
	steepWell = 160
	// Along a flow ILU may be nearly exact, whatever is predicted. This many steps show whether it is.
	exactSteps = 8
	// Under an absolute tolerance, a graph of likelyFrom vertices is tried on its likely ones.
	likelyFrom = 1000
	// meshFlops, times the cube of the widest level, is about what elimination takes on a mesh.
	meshFlops = 30
)

// purpose is what a way is first wanted for: a solve in norm, or an entrywise answer that takes some balances.
type purpose int

const (
	inNorm purpose = iota
	oneBalance
	twoBalances
)

// effort is how much longer an iteration takes than for a solve in norm. Elimination takes no longer.
func (p purpose) effort() float64 {
	if p == inNorm {
		return 1
	}
	return 2.2
}

// size is that of a graph.
type size struct {
	n, m      float64
	symmetric bool
}

func sizeOf(l *lap.Laplacian) size { return size{float64(l.N), float64(l.Edges()), l.Symmetric} }

func (b *Block) size() size { return sizeOf(b.Laplacian) }

// flopTime is that of one operation of an elimination, of which symmetry saves some.
func (s size) flopTime() float64 {
	time := 0.03
	if isa.Current() == isa.Generic {
		time = 0.25
	}
	if s.symmetric {
		time *= 0.6
	}
	return time
}

// iluTime is that of one application, with its share of the iteration. It is bound by memory once the graph outgrows the caches.
func (s size) iluTime() float64 {
	if isa.Current() == isa.Generic {
		return 6*s.n + 2*s.m
	}
	return (1.9*s.n + 0.65*s.m) * (1 + 0.6*min(s.m/4e6, 1))
}

// chainTime is that of set-up and one solve in norm. Its scattered accesses slow down more than the other
// ways do once the graph outgrows the caches.
func (s size) chainTime() float64 {
	return (1200*s.n + 300*s.m) * (1 + 0.7*min(max(s.m/1e6-1.5, 0)/2, 1))
}

// balanceTime is that of one balance with its proof. A large graph takes more cycles, and is beyond the caches.
func (s size) balanceTime() float64 { return (1200*s.n + 650*s.m) * (1 + 0.3*min(s.m/4e6, 1)) }

// scaledTime is that of the way that works under a scaling.
func (s size) scaledTime(p purpose) float64 {
	if p == inNorm {
		return s.chainTime()
	}
	return float64(p) * s.balanceTime()
}

// exactTime is that of ordering, factoring and one solve.
func (s size) exactTime(flops float64) float64 { return 450*s.n + 40*s.m + 1.3*s.flopTime()*flops }

// mostEntries bounds exact factors that nobody asked for: they may take a few times the memory of a balance.
func (s size) mostEntries() float64 {
	return (smallMemory + exactMemory*float64(balance.Need(int(s.n), int(s.m)))) / 8
}

// dissectTime is that of a nested dissection, which saves half of the flops on a mesh, or more.
func (s size) dissectTime() float64 { return 1500*s.n + 150*s.m }
