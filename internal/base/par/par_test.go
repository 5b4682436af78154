package par

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
)

// processors sets GOMAXPROCS for one test, and checks afterwards that no worker is still counted.
func processors(t *testing.T, n int) {
	old := runtime.GOMAXPROCS(n)
	t.Cleanup(func() {
		runtime.GOMAXPROCS(old)
		if left := busy.Load(); left != 0 {
			t.Errorf("%d goroutines still count as busy", left)
		}
	})
}

// cover checks that Ranges visits each index once, and that no two calls at once share a worker.
func cover(t *testing.T, team *Team, n, length int) {
	visits, inUse := make([]int, n), make([]atomic.Bool, team.Size())
	err := team.Ranges(t.Context(), n, length, func(lo, hi, worker int) {
		if inUse[worker].Swap(true) || hi-lo > length {
			t.Errorf("worker %d is shared, or [%d, %d) is too long", worker, lo, hi)
		}
		for i := lo; i < hi; i++ {
			visits[i]++
		}
		runtime.Gosched()
		inUse[worker].Store(false)
	})
	if err != nil || slices.ContainsFunc(visits, func(c int) bool { return c != 1 }) {
		t.Errorf("visits %v, error %v", visits, err)
	}
}

func TestEachPartRunsOnce(t *testing.T) {
	processors(t, 4)
	var team Team
	cover(t, nil, 10, 3)
	cover(t, &team, 10, 3)
	for threads, size := range map[int]int{0: 4, 1: 1, 2: 2, 3: 3, 99: 4} {
		team.Begin(threads)
		if team.Size() != size {
			t.Errorf("%d threads gave size %d, want %d", threads, team.Size(), size)
		}
		for n := range 40 {
			cover(t, &team, n, 1+n%4)
		}
		team.End()
		team.End()
	}
}

func TestPartsRunAtOnce(t *testing.T) {
	processors(t, 2)
	team := Start(2)
	var meeting sync.WaitGroup
	meeting.Add(2)
	var workers [2]int
	team.Run(2, funcTask(func(part, worker int) {
		workers[part] = worker
		meeting.Done()
		meeting.Wait() // never returns unless the other part is running
	}))
	team.End()
	if workers[0] == workers[1] || team.helpers[0].alive.Load() {
		t.Errorf("workers %v, helper alive %v", workers, team.helpers[0].alive.Load())
	}
}

func TestNoHelperWhileProcessorsAreTaken(t *testing.T) {
	processors(t, 2)
	other, team := Start(1), Start(2)
	defer other.End()
	defer team.End()
	team.Run(100, funcTask(func(_, worker int) {
		if worker != 0 || busy.Load() != 2 {
			t.Errorf("worker %d ran with %d goroutines busy", worker, busy.Load())
		}
		runtime.Gosched()
	}))
}

func TestManyTeams(t *testing.T) {
	processors(t, 4)
	var wg sync.WaitGroup
	for range 6 {
		wg.Go(func() {
			for n := range 30 {
				team := Start(0)
				cover(t, team, n, 2)
				team.End()
			}
		})
	}
	wg.Wait()
}

func TestCancelSkipsTheRest(t *testing.T) {
	processors(t, 2)
	team := Start(2)
	defer team.End()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var calls atomic.Int32
	err := team.For(ctx, 1000, func(int, int) {
		calls.Add(1)
		cancel()
	})
	if !errors.Is(err, context.Canceled) || calls.Load() > 2 {
		t.Errorf("%d calls, error %v", calls.Load(), err)
	}
	cover(t, team, 20, 1)
}

func TestReuseAllocatesNothing(t *testing.T) {
	var team Team
	var sum atomic.Int64
	task := Task(funcTask(func(part, _ int) { sum.Add(int64(part)) }))
	allocations := testing.AllocsPerRun(9, func() {
		team.Begin(0)
		team.Run(5, task)
		team.End()
	})
	if allocations != 0 || sum.Load() != 100 {
		t.Errorf("%g allocations, sum %d", allocations, sum.Load())
	}
}
