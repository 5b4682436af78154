package elim

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
)

// Chain is a sequence of approximate Schur complements, kept as a block LU factorisation.
// It is immutable and safe for concurrent use.
type Chain struct {
	n        int
	position []int32 // of each vertex, when they are numbered block by block
	vertex   []int32 // at each position
	stages   []stage
	last     lastStage
	levels   []Level

	sweeps int     // on a block, after the first step
	step   float64 // of Jacobi–Richardson
	// A lumped chain uses entering and leaving, so that a few sweeps lose neither sums nor constants.
	lumped               bool
	grounded, transposed bool

	widest int // the most vertices in a block that is swept
	bytes  int64

	// With KeepGraphs: each level's graph, and each block but the last.
	graphs []*csr.Matrix
	blocks [][]int
}

// stage is one block row of the factors: the positions [lo, hi).
type stage struct {
	lo, hi       int
	lower, upper *dilap.Matrix // the entries in earlier and in later blocks
	inner        *dilap.Matrix // the block itself; nil if it is diagonal
	// Reciprocals of each vertex's degree, of its weight from later blocks, and of its weight to them.
	inverse, entering, leaving []float64
}

// Level describes one graph of a chain.
type Level struct {
	Vertices, Edges int
	// Block counts the vertices that this level eliminates: all of them on the last level.
	Block int
	// Sweeps counts the Jacobi–Richardson steps of a solve in the block; 0 means dense factors.
	Sweeps int
	// Bytes is the memory that the chain holds for this level.
	Bytes int64
}

// Table is the levels of a chain, from the given graph to the last.
type Table []Level

// String prints one line for each level.
func (t Table) String() string {
	var out strings.Builder
	rows := []string{"level\tvertices\tedges\tblock\tsweeps\tbytes\t"}
	for i, l := range t {
		sweeps := "dense"
		if l.Sweeps > 0 {
			sweeps = fmt.Sprint(l.Sweeps)
		}
		rows = append(rows, fmt.Sprintf("%d\t%d\t%d\t%d\t%s\t%d\t", i+1, l.Vertices, l.Edges, l.Block, sweeps, l.Bytes))
	}
	w := tabwriter.NewWriter(&out, 0, 0, 2, ' ', tabwriter.AlignRight)
	// Writing to a strings.Builder cannot fail.
	_, _ = fmt.Fprintln(w, strings.Join(rows, "\n"))
	_ = w.Flush()
	return out.String()
}

// Levels describes each level.
func (c *Chain) Levels() Table { return slices.Clone(c.levels) }

// String prints the table of levels.
func (c *Chain) String() string { return Table(c.levels).String() }

// Bytes returns the memory that the chain holds.
func (c *Chain) Bytes() int64 { return c.bytes }

// Len returns the length of the vectors that the chain takes.
func (c *Chain) Len() int { return c.n - int(bit(c.grounded)) }

// all lists the stages, the last included.
func (c *Chain) all() []*stage {
	all := make([]*stage, 0, len(c.stages)+1)
	for i := range c.stages {
		all = append(all, &c.stages[i])
	}
	return append(all, &c.last.stage)
}

// measure fills in the sizes.
func (c *Chain) measure() {
	c.bytes = 0
	for i, s := range c.all() {
		l := &c.levels[i]
		l.Bytes, l.Sweeps = 8*int64(s.hi-s.lo+len(s.inverse)), 1
		for _, m := range []*dilap.Matrix{s.lower, s.upper, s.inner} {
			if m != nil {
				l.Bytes += m.Bytes()
			}
		}
		if s.inner != nil {
			l.Sweeps, c.widest = 1+c.sweeps, max(c.widest, s.hi-s.lo)
			if c.lumped {
				l.Bytes += 16 * int64(len(s.entering))
			}
		}
		if s == &c.last.stage {
			if l.Sweeps = c.last.sweeps; c.last.dense != nil {
				l.Bytes += c.last.dense.Bytes()
			}
		}
		c.bytes += l.Bytes
	}
}

// packNegated packs diag(diagonal) − rows.
func packNegated(ctx context.Context, r *dilap.Runner, rows adj.Lists, cols int, diagonal []float64) (*dilap.Matrix, error) {
	return r.Pack(ctx, dilap.Rows{Cols: cols, Start: rows.Start, Index: rows.Index, Value: rows.Value, Diagonal: diagonal, Negate: true})
}
