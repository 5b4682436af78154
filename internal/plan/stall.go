package plan

import (
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/krylov"
)

// A solve in norm that stalls moves its blocks on: from a cheap or stale way to the next choice, and
// from the last one to GMRES and then to a chain with more samples.

// Stall is a block whose iteration gave up, and the step that it was on.
type Stall struct {
	block *Block
	step  *step
}

// Stalls are those of one pass over a system.
type Stalls []Stall

// Recovery is what is done about a stall that was not foreseen.
type Recovery int

// The recoveries, numbered as package solve has them.
const (
	NoRecovery Recovery = iota
	UsedGMRES
	Rebuilt
)

// EndTrials moves on from the ways that were on trial, and reports whether there were any.
func (stalls Stalls) EndTrials(c work.Call) (moved bool, err error) {
	for _, s := range stalls {
		if s.step.onTrial && err == nil {
			moved, err = true, s.moveOn(c)
		}
	}
	return moved, err
}

// Recover moves on the blocks that have had the least effort, or changes the solve's iteration.
// It returns NoRecovery if nothing is left to try.
func (stalls Stalls) Recover(c work.Call, iteration *krylov.Method) (Recovery, error) {
	least := maxSamples
	for _, s := range stalls {
		least = min(least, s.step.effort())
	}
	if least > 0 && len(stalls) > 0 && *iteration != krylov.GMRES {
		*iteration = krylov.GMRES
		return UsedGMRES, nil
	}
	if least == maxSamples {
		return NoRecovery, nil
	}
	for _, s := range stalls {
		if s.step.effort() == least {
			if err := s.moveOn(c); err != nil {
				return Rebuilt, err
			}
		}
	}
	return Rebuilt, nil
}

// effort is 0 for a cheap or stale way, and otherwise the samples of its chain. At maxSamples nothing better is left.
func (s *step) effort() int {
	if s.last {
		return maxSamples
	}
	return s.samples
}

// moveOn replaces the step by a better one, unless another solve has already.
func (s Stall) moveOn(c work.Call) (err error) {
	b := s.block
	if !s.step.scaled() {
		_, err = b.next(c, s.step, inNorm)
		return err
	}
	_, err = b.step.Replace(c.Ctx, s.step, func() (*step, error) {
		better, err := b.scaledStep(c, inNorm, max(1, 2*s.step.samples))
		if err == nil && s.step.chain != nil {
			err = b.Ledger.Reserve(-s.step.chain.Bytes())
		}
		return better, err
	})
	return err
}
