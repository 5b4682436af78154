package solve_test

import (
	"context"
	"errors"
	"runtime"
	"runtime/metrics"
	"testing"

	"github.com/dilap/dilap/solve"
)

func metric(name string) uint64 {
	sample := []metrics.Sample{{Name: name}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

func goroutinesCreated() uint64 { return metric("/sched/goroutines-created:goroutines") }

func liveBytes() int64 {
	runtime.GC()
	return int64(metric("/gc/heap/live:bytes"))
}

// gauge is a context that measures the live heap now and then when it is checked.
type gauge struct {
	context.Context
	allocated uint64
	step      uint64
	peak      int64
}

func (g *gauge) Err() error {
	if now := metric("/gc/heap/allocs:bytes"); now > g.allocated+g.step {
		g.allocated, g.peak = now, max(g.peak, liveBytes())
	}
	return g.Context.Err()
}

func TestMemoryLimitHolds(t *testing.T) {
	heavy(t)
	for _, name := range []string{"vortex2", "eddies3", "hubs", "rough2"} {
		t.Run(name, func(t *testing.T) {
			w := graph(t, name, 10_000)
			x, b := make([]float64, order(w)), image(w, 1, true)
			refused, fitted := false, false
			for limit := int64(1 << 20); !fitted && limit < 1<<27; limit += limit / 3 {
				ctx, base := &gauge{Context: t.Context(), step: uint64(limit / 16)}, liveBytes()
				s, err := solve.New(ctx, w, solve.Options{Method: solve.Chain, Threads: 1, MemoryLimit: limit})
				if err == nil {
					_, err = s.SolveWith(ctx, x, b, solve.Request{Transpose: true})
				}
				if used := max(ctx.peak, liveBytes()) - base; used > limit {
					t.Errorf("%d bytes were live under a limit of %d; %v", used, limit, err)
				}
				runtime.KeepAlive(s)
				if over, ok := errors.AsType[*solve.MemoryError](err); ok && over.Limit == limit && over.Need > limit {
					refused = true
				} else if fitted = err == nil; !fitted {
					t.Fatalf("limit %d: %v", limit, err)
				}
			}
			if !refused || !fitted {
				t.Errorf("some limit was refused: %v; some limit sufficed: %v", refused, fitted)
			}
		})
	}
}
