package work

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/dilap/dilap/internal/base/par"
)

// Resumer keeps lazy set-up from starving under deadlines.
//
// A set-up that takes longer than any one call is given would be begun, cut short and thrown away for
// ever. So once calls of one kind have been cancelled a few times, the last of them is retried: run
// again without a deadline, for the sake of what it sets up. The retry has a goroutine, but it
// advances only while some call is under way. In between it waits where it polls its context, so each
// call resumes it. It is dropped when a call of its kind succeeds, or the Resumer is collected.
//
// The zero value is ready, and must not be copied.
type Resumer struct {
	once  sync.Once
	state *resumer
}

// Kinds bounds the numbers that callers give to their kinds of call.
const Kinds = 32

// The cancellations before a retry double from the first gap to the last, so that calls which are
// cancelled for other reasons cause little work. One at the last gap runs to its end whatever other
// calls do, since some requests may need a set-up that those which succeed do not.
const firstGap, lastGap = 2, 16

// resumer is apart from the Resumer so that a retry does not keep that alive.
type resumer struct {
	calls atomic.Int32 // under way

	mu       sync.Mutex
	changed  sync.Cond
	cut, gap [Kinds]int
	retry    *retry // or nil
}

// retry is also the context that it runs under.
type retry struct {
	context.Context
	of       *resumer
	kind     int
	stubborn bool
	run      func(context.Context) // nil once it has begun
	cancel   context.CancelFunc
	ended    chan struct{}
}

func (r *Resumer) get() *resumer {
	r.once.Do(func() {
		r.state = new(resumer)
		r.state.changed.L = &r.state.mu
		runtime.AddCleanup(r, func(s *resumer) { s.reset() }, r.state)
	})
	return r.state
}

// Do runs call, which works under ctx. If that is cut short, it may ask for a copy of the call to
// retry. The copy must own its inputs, write to nothing of the caller's, call none of the caller's
// functions, and neither hold the Resumer nor what contains it. copyOf may be nil.
func (r *Resumer) Do(ctx context.Context, kind int, call func() error, copyOf func() func(context.Context)) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	s := r.get()
	s.enter()
	defer s.calls.Add(-1)
	defer runtime.KeepAlive(r)
	err := call()
	if copyOf == nil {
		return err
	}
	if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		s.strike(kind, copyOf)
	} else if err == nil {
		s.drop(func(h *retry) bool { return h.kind == kind && !h.stubborn })
	}
	return err
}

// Starving returns the kind of call that is being retried, if there is one.
func (r *Resumer) Starving() (kind int, ok bool) {
	s := r.get()
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.retry == nil {
		return 0, false
	}
	return s.retry.kind, true
}

// Reset drops the retry and forgets all cancellations, once what they were about is replaced.
func (r *Resumer) Reset() { r.get().reset() }

func (s *resumer) reset() {
	s.drop(func(*retry) bool { return true })
	s.mu.Lock()
	defer s.mu.Unlock()
	s.cut, s.gap = [Kinds]int{}, [Kinds]int{}
}

func (s *resumer) enter() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.calls.Add(1)
	if h := s.retry; h != nil && h.run != nil {
		go h.perform(h.run)
		h.run = nil
	}
	s.changed.Broadcast()
}

func (s *resumer) strike(kind int, copyOf func() func(context.Context)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	gap := max(s.gap[kind], firstGap)
	if s.cut[kind]++; s.cut[kind] < gap || s.retry != nil {
		return
	}
	h := &retry{of: s, kind: kind, stubborn: gap == lastGap, run: copyOf(), ended: make(chan struct{})}
	h.Context, h.cancel = context.WithCancel(context.Background())
	s.retry, s.cut[kind], s.gap[kind] = h, 0, min(2*gap, lastGap)
}

// drop ends the retry if it passes a test, and waits for its goroutine.
func (s *resumer) drop(test func(*retry) bool) {
	s.mu.Lock()
	h := s.retry
	if h == nil || !test(h) {
		s.mu.Unlock()
		return
	}
	begun := h.run == nil
	s.retry = nil
	h.cancel()
	s.changed.Broadcast()
	if s.mu.Unlock(); begun {
		<-h.ended
	}
}

func (h *retry) perform(run func(context.Context)) {
	defer close(h.ended)
	defer h.cancel()
	run(h)
	h.of.mu.Lock()
	defer h.of.mu.Unlock()
	if h.of.retry == h {
		h.of.retry, h.of.cut[h.kind] = nil, 0
	}
}

// Err waits while no call is under way.
func (h *retry) Err() error {
	if s := h.of; s.calls.Load() == 0 {
		par.Idle(func() {
			s.mu.Lock()
			defer s.mu.Unlock()
			for s.calls.Load() == 0 && h.Context.Err() == nil {
				s.changed.Wait()
			}
		})
	}
	return h.Context.Err()
}
