package elim

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/par"
	"github.com/dilap/dilap/sparsify"
)

// Options control Build. The zero value is the tuned default.
type Options struct {
	// Seed fixes the samples. The same seed gives the same chain on any number of threads.
	Seed uint64
	// Threads bounds the threads used; 0 means GOMAXPROCS.
	Threads int
	// Samples above 1 make a denser, more accurate chain.
	Samples int
	// Deep goes on to a dense last level, past any level that mixes fast.
	Deep bool
	// MemoryLimit, in bytes, makes set-up sample more sparsely, or fail with a *MemoryError,
	// before it allocates more. 0 means none.
	MemoryLimit int64
	// Grounded makes the last vertex the ground: the chain then stands for the Laplacian without
	// that row and column, which is an RCDD matrix, and its vectors are one shorter.
	Grounded bool
	// Unchecked skips the test that the graph is Eulerian and strongly connected.
	// The further it is from that, the weaker the chain.
	Unchecked bool
	// Certain asks for stronger evidence before the chain ends on a fast-mixing level, so that
	// NullVector cannot miss a bottleneck.
	Certain bool
	// KeepGraphs keeps each level's graph and block, which checking a chain needs.
	KeepGraphs bool
	// Progress, if set, is called after each level with the share of the work that is done.
	Progress func(done float64)
}

// builder is the state of one set-up.
type builder struct {
	ctx   context.Context
	opts  Options
	team  *par.Team
	store *store
	chain *Chain

	graph, spare *graph
	cuts         []*cut
	renamed      []int32 // each vertex's number in the first level, if that is another
	domains      int
	exact        int
	thrifty      bool
	kept         int64 // bytes that the cuts hold outside the store

	// Scratch, reused from level to level.
	chooser
	numbering
	inward, inner, fill mail
	heads               []int32 // for each vertex of the block, its pending in-edges and out-edges
	queues              []waiting
	probe               []float64
	workers             []*worker
}

// worker is one thread's scratch.
type worker struct {
	sampler sparsify.Sampler
	in, out []sparsify.Arc
	links   []sparsify.Link
	fill    adj.Lists
	ends    []int32
	slots   slotTable
	kept    arena    // behind the cuts
	_       [64]byte // keeps workers off each other's cache lines
}

const (
	// A chain may hold levels with this many times the graph's edges before sampling turns thrifty.
	edgeBudget = 1.5
	// Levels with fewer edges than this for each vertex are within the budget anyway.
	freeDegree = 12
	// A level is factored densely once n³ is under this many times its edges, on the portable kernels.
	denseRatio = 300
	// The default number of Jacobi–Richardson sweeps on a block, after the first step.
	blockSweeps = 2
	// Bicliques up to this size are exact, and Options.Samples multiplies each of its sides.
	exactSize = 9
)

// Build returns the default chain for the Laplacian of w, a strongly connected Eulerian graph.
func Build(ctx context.Context, w *csr.Matrix, opts Options) (*Chain, error) {
	if err := w.CheckGraph(); err != nil {
		return nil, err
	}
	if !opts.Unchecked {
		if err := checkConnectedEulerian(w); err != nil {
			return nil, err
		}
	}
	if n, _ := w.Dims(); opts.Grounded && n == 0 {
		return nil, fmt.Errorf("elim: an empty graph has no vertex to ground: %w", csr.ErrInput)
	}
	if need := firstNeed(w); opts.MemoryLimit > 0 && need > opts.MemoryLimit {
		return nil, &MemoryError{need, opts.MemoryLimit}
	}
	b := newBuilder(ctx, w, opts)
	defer b.team.End()
	b.chain.sweeps, b.chain.step, b.chain.lumped = blockSweeps, 1, true
	samples := min(max(opts.Samples, 1), 1<<10)
	b.exact = exactSize * samples * samples
	if err := b.descend(); err != nil {
		return nil, err
	}
	return b.finish()
}

func newBuilder(ctx context.Context, w *csr.Matrix, opts Options) *builder {
	b := &builder{ctx: ctx, opts: opts, team: par.Start(opts.Threads), store: newStore(w.NNZ()), chain: &Chain{grounded: opts.Grounded}}
	b.graph, b.spare = &graph{arenas: make([]arena, b.team.Size())}, &graph{arenas: make([]arena, b.team.Size())}
	b.load(w)
	for range b.team.Size() {
		b.workers = append(b.workers, &worker{slots: newSlotTable(b.graph.n)})
	}
	return b
}

// load makes w the current level. Its heaviest vertex is the root: were that eliminated, its
// rounding errors would land on lighter vertices.
func (b *builder) load(w *csr.Matrix) {
	g := b.graph
	lists := adj.Of(w.Raw())
	g.view(lists)
	g.degree = mem.Resize(g.degree, g.n)
	loops := make([]bool, len(g.bins))
	// Cancellation is noticed by the next step.
	_ = b.team.For(b.ctx, len(g.bins), func(bin, _ int) {
		lo, hi := g.span(bin, bin+1)
		loops[bin] = lists.Degrees(g.degree[lo:hi], lo)
	})
	if slices.Contains(loops, true) {
		g.view(lists.WithoutLoops())
	}
	g.root = g.n - 1
	if !b.opts.Grounded {
		for v, d := range g.degree {
			if d > g.degree[g.root] {
				g.root = v
			}
		}
	}
	b.domains = g.domains()
}

// descend eliminates blocks until a level can be solved as it is.
func (b *builder) descend() error {
	first, previous := b.graph.edges, 0
	work, probed := 0, math.MinInt/2
	for {
		g := b.graph
		if g.small(first) && b.affordsDense() {
			return nil
		}
		// Only a level that has stopped shrinking is worth a test, and tests get a small share of the work.
		if !b.opts.Deep && work-probed >= 3*g.edges && float64(g.edges) > 0.85*float64(previous) {
			sweeps, err := b.mixingSweeps()
			if b.chain.last.sweeps = sweeps; err != nil || sweeps > 0 {
				return err
			}
			probed = work
		}
		if g.n <= 1<<12 && 4*g.edges > g.n*g.n && b.affordsDense() {
			return nil
		}
		if work == 0 {
			if err := b.localize(); err != nil {
				return err
			}
		}
		b.domains = g.domains()
		tight, err := b.checkMemory()
		if err != nil {
			return err
		}
		b.thrifty = tight || float64(g.edges) > edgeBudget*float64(first*max(b.opts.Samples, 1)) && g.edges/freeDegree > g.n
		previous, work = g.edges, work+g.edges
		if done, err := b.step(); done || err != nil {
			return err
		}
		if b.opts.Progress != nil {
			b.opts.Progress(float64(work) / (float64(work) + 5*float64(b.graph.edges)))
		}
	}
}

// step eliminates one block, or reports that none is left.
func (b *builder) step() (done bool, err error) {
	if err := b.chooseBlock(); err != nil {
		return false, err
	}
	level, err := b.split()
	if err != nil || level.Block == 0 {
		return true, err
	}
	if err := b.keepGraph(b.vertex[:level.Block]); err != nil {
		return false, err
	}
	if err := b.eliminate(level); err != nil {
		return false, err
	}
	b.cuts = append(b.cuts, level)
	return false, b.rebuild(level)
}

// small reports whether factoring g densely costs less than another level, and its factors stay
// in proportion to the first level's edges.
func (g *graph) small(firstEdges int) bool {
	n := float64(g.n)
	return g.n <= 64 || n*n*n <= denseRatio*dilap.DenseSpeed()*float64(g.edges) && n*n <= 4*float64(firstEdges)
}

// keepGraph records the current level and its block, if that was asked for.
func (b *builder) keepGraph(block []int32) error {
	if !b.opts.KeepGraphs {
		return nil
	}
	flat := b.graph.flat()
	w, err := csr.Adopt(b.graph.n, b.graph.n, flat.Start, flat.Index, flat.Value)
	b.chain.graphs = append(b.chain.graphs, w)
	if len(block) > 0 {
		vertices := make([]int, len(block))
		for i, v := range block {
			vertices[i] = int(v)
		}
		b.chain.blocks = append(b.chain.blocks, vertices)
	}
	return err
}
