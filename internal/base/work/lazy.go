package work

import (
	"context"
	"sync"
	"sync/atomic"
)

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

// Lazy is a value that the first caller to need it makes. After a failure the next one tries again.
type Lazy[T any] struct {
	gate  gate
	value atomic.Pointer[T]
}

// Peek returns the value, or nil if it is not made yet.
func (l *Lazy[T]) Peek() *T { return l.value.Load() }

// Set replaces the value.
func (l *Lazy[T]) Set(value *T) { l.value.Store(value) }

// Get returns the value, which build makes if need be.
func (l *Lazy[T]) Get(ctx context.Context, build func() (*T, error)) (*T, error) {
	if value := l.value.Load(); value != nil {
		return value, nil
	}
	return l.Replace(ctx, nil, build)
}

// Replace puts what build makes in the place of old, unless another caller has already replaced that.
// It returns the value that then stands.
func (l *Lazy[T]) Replace(ctx context.Context, old *T, build func() (*T, error)) (*T, error) {
	if err := l.gate.lock(ctx); err != nil {
		return nil, err
	}
	defer l.gate.unlock()
	if value := l.value.Load(); value != old {
		return value, nil
	}
	value, err := build()
	if err != nil {
		return nil, err
	}
	l.value.Store(value)
	return value, nil
}
