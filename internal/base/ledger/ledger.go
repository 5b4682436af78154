// Package ledger counts the memory of a set-up before it is allocated.
package ledger

import (
	"errors"
	"sync/atomic"

	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/base/mem"
)

// Ledger counts memory against a limit. It is safe for concurrent use.
type Ledger struct {
	limit   int64
	limited bool
	used    atomic.Int64
}

// New returns an empty ledger. A limit of 0 means all the memory that the process may have.
func New(limit int64) *Ledger {
	if limit == 0 {
		return &Ledger{limit: mem.Installed()}
	}
	return &Ledger{limit: min(limit, mem.Installed()), limited: true}
}

// Limited reports whether the caller has set the limit.
func (l *Ledger) Limited() bool { return l.limited }

// Left returns the bytes that are still free.
func (l *Ledger) Left() int64 { return l.limit - l.used.Load() }

// Allowance is Left for a callee to which 0 means no limit.
func (l *Ledger) Allowance() int64 { return max(l.Left(), 1) }

// Fits returns an *elim.MemoryError unless that many more bytes are within the limit.
func (l *Ledger) Fits(bytes int64) error {
	if bytes > l.Left() {
		return &elim.MemoryError{Need: l.used.Load() + bytes, Limit: l.limit}
	}
	return nil
}

// Reserve counts bytes, if they fit. A negative number gives them back.
func (l *Ledger) Reserve(bytes int64) error {
	err := l.Fits(bytes)
	if err == nil {
		l.used.Add(bytes)
	}
	return err
}

// What a graph and one solve on it allocate besides the preconditioner, in bytes.
const (
	vertexBytes = 220
	edgeBytes   = 40
)

// ReserveGraph counts a working copy of a graph, with the vectors to solve on it.
func (l *Ledger) ReserveGraph(vertices, edges int) error {
	return l.Reserve(vertexBytes*int64(vertices) + edgeBytes*int64(edges))
}

// Fork returns a copy, for memory that does not outlive a call.
func (l *Ledger) Fork() *Ledger {
	fork := &Ledger{limit: l.limit, limited: l.limited}
	fork.used.Store(l.used.Load())
	return fork
}

// Restate turns the memory error of a callee that was given the Allowance into one for the whole.
func (l *Ledger) Restate(err error) error {
	if over, ok := errors.AsType[*elim.MemoryError](err); ok {
		return &elim.MemoryError{Need: over.Need + l.used.Load(), Limit: l.limit}
	}
	return err
}

// Limit returns the limit.
func (l *Ledger) Limit() int64 { return l.limit }
