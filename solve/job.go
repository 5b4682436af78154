package solve

import (
	"context"
	"math"
	"sync"
	"sync/atomic"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/internal/mem"
	"github.com/dilap/dilap/internal/par"
)

const epsilon = 0x1p-52

// job is the state of one call: its threads, its scratch and its tallies.
type job struct {
	ctx      context.Context
	opts     *Options
	progress func(Progress)
	run      dilap.Runner
	width    int

	stack [][]float64 // scratch vectors, of which the first used are taken
	used  int
	noise []float64 // see shadow

	transpose bool
	iteration Iteration
	limit     int     // applications that each component may still take in this pass
	applied   int     // the most that one took
	stalled   []stall // the components that gave up in this pass
	estimate  float64 // the largest relative error that an entrywise pass may have left
	operator  preconditioned
	gmres     *arnoldi
	reserved  int64 // bytes counted against the memory limit

	// For progress reports.
	stage           Stage
	before          int
	norm, tolerance float64
}

func (j *job) begin(ctx context.Context, opts *Options, width int) *job {
	j.ctx, j.opts, j.progress, j.width = ctx, opts, opts.Progress, width
	j.used, j.transpose, j.iteration, j.before, j.reserved = 0, false, opts.Iteration, 0, 0
	j.run.Begin(opts.Threads, width)
	return j
}

func (j *job) end() {
	j.run.End()
	j.ctx, j.progress, j.operator = nil, nil, preconditioned{}
	clear(j.stalled[:cap(j.stalled)])
}

// lend frees the job's threads while f, which brings its own, runs.
func (j *job) lend(f func() error) error {
	j.run.End()
	defer j.run.Begin(j.opts.Threads, j.width)
	return f()
}

// parallel runs f with the job's threads as a team.
func (j *job) parallel(f func(team *par.Team) error) error {
	return j.lend(func() error {
		team := par.Start(j.opts.Threads)
		defer team.End()
		return f(team)
	})
}

// take returns scratch of the given number of rows, with unspecified contents, until release.
func (j *job) take(rows int) []float64 {
	if j.used == len(j.stack) {
		j.stack = append(j.stack, nil)
	}
	j.stack[j.used] = mem.Resize(j.stack[j.used], rows*j.width)
	j.used++
	return j.stack[j.used-1]
}

// release gives back what was taken since j.used had the given value.
func (j *job) release(used int) { j.used = used }

// report passes on the state of an iteration.
func (j *job) report(applied int, residual float64) {
	if j.progress == nil || j.norm == 0 {
		return
	}
	relative := residual / j.norm
	done := math.Log(relative) / math.Log(j.tolerance)
	if !(done > 0) {
		done = 0
	}
	j.progress(Progress{Stage: j.stage, Done: min(done, 1), Iterations: j.before + applied, Residual: relative})
}

// jobPool keeps scratch between solves: one job for good, and more while they are in demand.
type jobPool struct {
	first atomic.Pointer[job]
	more  sync.Pool
}

func (p *jobPool) get() *job {
	if j := p.first.Swap(nil); j != nil {
		return j
	}
	if j, ok := p.more.Get().(*job); ok {
		return j
	}
	return new(job)
}

func (p *jobPool) put(j *job) {
	j.end()
	if !p.first.CompareAndSwap(nil, j) {
		p.more.Put(j)
	}
}

// gate is a mutex that a cancelled caller stops waiting for.
type gate struct {
	once sync.Once
	held chan struct{}
}

func (g *gate) lock(ctx context.Context) error {
	g.once.Do(func() { g.held = make(chan struct{}, 1) })
	select {
	case g.held <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (g *gate) unlock() { <-g.held }

// lazy is a value that the first caller to need it makes. After a failure the next one tries again.
type lazy[T comparable] struct {
	gate  gate
	value atomic.Pointer[T]
}

func (l *lazy[T]) get(ctx context.Context, build func() (T, error)) (value T, err error) {
	if p := l.value.Load(); p != nil {
		return *p, nil
	}
	if err := l.gate.lock(ctx); err != nil {
		return value, err
	}
	defer l.gate.unlock()
	if p := l.value.Load(); p != nil {
		return *p, nil
	}
	made := new(T)
	if *made, err = build(); err == nil {
		l.value.Store(made)
	}
	return *made, err
}

// setUp puts the job into the state that set-up works in, until the returned function is called.
func (j *job) setUp() (resume func()) {
	transpose, iteration, stage, norm, tolerance := j.transpose, j.iteration, j.stage, j.norm, j.tolerance
	j.transpose, j.iteration, j.stage, j.norm = false, BiCGSTAB, Building, 0
	return func() {
		j.transpose, j.iteration, j.stage, j.norm, j.tolerance = transpose, iteration, stage, norm, tolerance
	}
}
