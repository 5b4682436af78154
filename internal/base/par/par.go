// Package par spreads loops over threads without oversubscribing the processors.
package par

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// busy counts the goroutines at work for any Team in the process, callers included.
var busy atomic.Int32

const (
	// Waking a thread costs more than most steps of a solve, so one that waits polls for this long.
	// Then a helper retires, and a caller sleeps.
	patience = 100 * time.Microsecond
	// It yields after this many polls. If that takes longer than crowded, the program has other work
	// for the processor, and it stops polling at once.
	yieldPolls = 1 << 12
	crowded    = 10 * time.Microsecond
)

// poll waits for a condition within those bounds, and reports whether it came true.
func poll(done func() bool) bool {
	for began := (time.Time{}); ; {
		for range yieldPolls {
			if done() {
				return true
			}
		}
		yielded := time.Now()
		if runtime.Gosched(); began.IsZero() {
			began = yielded
		}
		if now := time.Now(); now.Sub(yielded) > crowded || now.Sub(began) > patience {
			return done()
		}
	}
}

// Idle runs wait, during which the calling goroutine does not count as being at work.
func Idle(wait func()) {
	busy.Add(-1)
	defer busy.Add(1)
	wait()
}

// Task is a loop body. Worker is below Team.Size, and no two calls running at once share it.
type Task interface {
	Do(part, worker int)
}

// Team runs loops on its caller and on helpers that it recruits while processors are free.
// The zero value, and a nil Team, run everything on the caller. One goroutine uses a Team at a time.
type Team struct {
	size    int
	procs   int32
	helpers []*helper
	wg      sync.WaitGroup
	task    Task
	parts   int32

	_       [64]byte // keeps the polled words off the caller's cache line
	left    atomic.Int32
	stop    atomic.Bool
	_       [64]byte
	pending atomic.Int32
	running sync.WaitGroup // is done when pending reaches 0
}

type helper struct {
	alive atomic.Bool
	run   func() // kept, so that starting it again allocates nothing
}

// Holder lets an exported type embed a Team that only this module can reach.
type Holder struct{ team Team }

func (h *Holder) held() *Team { return &h.team }

// Held returns the Team of a type that embeds a Holder.
func Held(h interface{ held() *Team }) *Team { return h.held() }

// Start returns a Team on which Begin has been called.
func Start(threads int) *Team {
	t := new(Team)
	t.Begin(threads)
	return t
}

// Begin opens a stretch of work on at most the given number of threads; 0 means GOMAXPROCS.
func (t *Team) Begin(threads int) {
	t.size = 1
	if threads != 1 {
		t.procs = int32(runtime.GOMAXPROCS(0))
		t.size = int(t.procs)
		if threads > 0 {
			t.size = min(t.size, threads)
		}
	}
	t.stop.Store(false)
	busy.Add(1)
}

// End closes the stretch of work, and returns once every helper has gone.
func (t *Team) End() {
	if t.size == 0 {
		return
	}
	t.stop.Store(true)
	t.wg.Wait()
	t.size = 0
	busy.Add(-1)
}

// Size bounds the worker numbers that tasks see.
func (t *Team) Size() int {
	if t == nil {
		return 1
	}
	return max(t.size, 1)
}

// Run calls task.Do once for each part, in any order, and waits for all of them.
func (t *Team) Run(parts int, task Task) {
	if parts < 2 || t.Size() == 1 {
		for p := range parts {
			task.Do(p, 0)
		}
		return
	}
	t.task, t.parts = task, int32(parts)
	t.running.Add(1)
	t.pending.Store(int32(parts))
	t.left.Store(int32(parts))
	t.recruit(min(t.size, parts) - 1)
	for t.claim(0) {
	}
	if poll(func() bool { return t.pending.Load() == 0 }) {
		t.running.Wait()
	} else {
		Idle(t.running.Wait)
	}
	t.task = nil
}

type funcTask func(part, worker int)

func (f funcTask) Do(part, worker int) { f(part, worker) }

// For is Run for a function. Once ctx is done it skips the remaining parts and returns the cause.
func (t *Team) For(ctx context.Context, parts int, f func(part, worker int)) error {
	t.Run(parts, funcTask(func(part, worker int) {
		if ctx.Err() == nil {
			f(part, worker)
		}
	}))
	return ctx.Err()
}

// Ranges is For over [0, n), cut into ranges of the given length.
func (t *Team) Ranges(ctx context.Context, n, length int, f func(lo, hi, worker int)) error {
	return t.For(ctx, (n+length-1)/length, func(part, worker int) {
		f(part*length, min(n, (part+1)*length), worker)
	})
}

func (t *Team) recruit(want int) {
	for i := range want {
		if i == len(t.helpers) {
			h := new(helper)
			h.run = func() { t.serve(h, i+1) }
			t.helpers = append(t.helpers, h)
		}
		h := t.helpers[i]
		if h.alive.Load() {
			continue
		}
		if b := busy.Load(); b >= t.procs || !busy.CompareAndSwap(b, b+1) {
			return
		}
		h.alive.Store(true)
		t.wg.Add(1)
		go h.run()
	}
}

func (t *Team) serve(h *helper, worker int) {
	unwanted := func() bool { return t.stop.Load() || busy.Load() > t.procs }
	for poll(func() bool { return t.left.Load() > 0 || unwanted() }) && !unwanted() {
		t.claim(worker)
	}
	busy.Add(-1)
	h.alive.Store(false)
	t.wg.Done()
}

// claim runs one part, if any is left. Holding a part keeps Run from returning, so task is stable.
func (t *Team) claim(worker int) bool {
	for {
		left := t.left.Load()
		if left == 0 {
			return false
		}
		if t.left.CompareAndSwap(left, left-1) {
			t.task.Do(int(t.parts-left), worker)
			if t.pending.Add(-1) == 0 {
				t.running.Done()
			}
			return true
		}
	}
}
