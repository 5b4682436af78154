package plan

import (
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/krylov"
	"github.com/dilap/dilap/internal/way/exact"
)

// spoiled returns zero, as an unlucky chain might as well, for its first applications.
type spoiled struct {
	way
	by   krylov.Preconditioner
	left int
}

func (s *spoiled) Side(c work.Call, transpose bool) (_ krylov.Preconditioner, err error) {
	s.by, err = s.way.Side(c, transpose)
	return s, err
}

func (s *spoiled) Apply(c work.Call, dst, r []float64) {
	s.by.Apply(c, dst, r)
	if s.left--; s.left >= 0 {
		clear(dst)
	}
}

// Spoil makes the block's way fail for the given number of applications.
func (b *Block) Spoil(applications int) {
	s := *b.step.Peek()
	s.way = &spoiled{way: s.way, left: applications}
	b.step.Set(&s)
}

// Analysis returns that of a block which is solved exactly.
func (b *Block) Analysis() *exact.Analysis { return b.step.Peek().way.(*direct).analysis }

// Samples returns those of the block's chain.
func (b *Block) Samples() int { return b.step.Peek().samples }
