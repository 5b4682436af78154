package markov_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/kernel/race/racetest"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/markov"
	"github.com/dilap/dilap/solve"
)

var usual markov.Request

// reweighted multiplies each weight by a random factor between 1 and 2.
func reweighted(w *csr.Matrix, seed uint64) *csr.Matrix {
	r, e := rand.New(rand.NewPCG(seed, 2)), edges{}
	w.DoNonZero(func(u, v int, weight float64) { e.add(u, v, weight*(1+r.Float64())) })
	return e.graph(size(w))
}

func TestWalkMatchesOracleThroughUpdates(t *testing.T) {
	onRandomGraphs(t, func(t *testing.T, r *rand.Rand, w *csr.Matrix, opts markov.Options) {
		ctx, n := t.Context(), size(w)
		walk := must(markov.NewWalk(ctx, w, opts))(t)
		if r.IntN(2) == 0 {
			must(0, walk.Prepare(ctx, markov.Needs{Targets: true, LongRun: true}))(t)
		}
		for range 2 {
			rate, order, start := ratesOf(w, opts.Continuous), r.Perm(n), randomDistribution(r, n)
			target, source := order[:1], order[1:2]
			g := rate.green(target...)
			probability, time, err := walk.Hitting(ctx, target, usual)
			near(t, "the probability", must(probability, err)(t), rate.hit(target, nil), tolerance)
			near(t, "the time", time, g.expect(slices.Repeat([]float64{1}, n)), tolerance)
			near(t, "the reward", must(walk.Reward(ctx, target, start, usual))(t), g.expect(start), tolerance)
			near(t, "the visits", must(walk.Visits(ctx, target, start, usual))(t), g.occupy(start, number(1)), tolerance)
			near(t, "the committor", must(walk.Committor(ctx, source, target, usual))(t), rate.hit(target, source), tolerance)
			pairs := [][2]int{{order[0], order[1]}}
			if got, want := must(walk.Commutes(ctx, pairs, usual))(t), must(markov.Commutes(ctx, w, pairs, opts))(t); got[0] != want[0] {
				t.Errorf("the commute is %+v, want %+v", got, want)
			}
			near(t, "the passage", must(walk.PassageTimes(ctx, order[:2], usual))(t)[1][:1], time[order[1]:][:1], 2*tolerance)
			for range 2 { // the caller may change an answer
				limit := must(walk.Limit(ctx, start, usual))(t)
				near(t, "the limit", limit, must(markov.Limit(ctx, w, start, opts))(t), 2*tolerance)
				clear(limit)
			}
			// One more edge may change the classes.
			e := edges{{From: r.IntN(n), To: r.IntN(n), Weight: 1}}
			reweighted(w, 1).DoNonZero(e.add)
			w = e.graph(n)
			must(0, walk.Update(ctx, w))(t)
		}
	})
}

// asked has a question of each kind for a strongly connected graph. Each depends on a vertex v > 0.
var asked = map[string]func(ctx context.Context, k *markov.Walk, n, v int) ([]float64, error){
	"stationary": func(ctx context.Context, k *markov.Walk, _, _ int) ([]float64, error) {
		return k.Stationary(ctx, usual)
	},
	"pagerank": func(ctx context.Context, k *markov.Walk, n, v int) ([]float64, error) {
		return k.PageRank(ctx, 0.999, tabulate(n, func(u int) float64 { return float64(n + u%v) }), usual)
	},
	"time": func(ctx context.Context, k *markov.Walk, _, v int) ([]float64, error) {
		_, time, err := k.Hitting(ctx, []int{v, v / 2}, usual)
		return time, err
	},
	"variance": func(ctx context.Context, k *markov.Walk, _, v int) ([]float64, error) {
		m, err := k.HittingMoments(ctx, []int{v}, both, usual)
		return m.Variance, err
	},
	"visits": func(ctx context.Context, k *markov.Walk, n, v int) ([]float64, error) {
		return k.Visits(ctx, []int{v}, unit(n, 0), usual)
	},
	"backward": func(ctx context.Context, k *markov.Walk, _, v int) ([]float64, error) {
		return k.BackwardCommittor(ctx, []int{0}, []int{v}, usual)
	},
	"groups": func(ctx context.Context, k *markov.Walk, n, v int) ([]float64, error) {
		return k.GroupAbsorptionFrom(ctx, []markov.Group{{Vertices: []int{0}}, {Vertices: []int{v}}}, unit(n, n-1), usual)
	},
	"commute": func(ctx context.Context, k *markov.Walk, _, v int) ([]float64, error) {
		pairs, err := k.Pairs(ctx, usual)
		if err != nil {
			return nil, err
		}
		time, err := pairs.Commute(ctx, 0, v)
		return []float64{time}, err
	},
}

// reference answers on a walk that shares nothing.
func reference(t *testing.T, w *csr.Matrix, name string, v int) []float64 {
	walk := must(markov.NewWalk(t.Context(), w, markov.Options{Method: solve.Exact}))(t)
	return must(asked[name](t.Context(), walk, size(w), v))(t)
}

func agree(x, y []float64) bool {
	return slices.EqualFunc(x, y, func(a, b float64) bool { return math.Abs(a-b) <= 100*tolerance*b })
}

func TestConcurrentQuestionsSeeOneGraphEach(t *testing.T) {
	const n = 400
	graphs := []*csr.Matrix{must(family.Make("vortex2", n, 1))(t), nil}
	graphs[1] = reweighted(graphs[0], 1)
	byMethod(t, markov.Options{}, func(t *testing.T, opts markov.Options) {
		walk := must(markov.NewWalk(t.Context(), graphs[0], opts))(t)
		var all sync.WaitGroup
		var updates atomic.Int32
		for name, ask := range asked {
			var wants [3][2][]float64
			for i := range wants {
				wants[i] = [2][]float64{reference(t, graphs[0], name, 50+100*i), reference(t, graphs[1], name, 50+100*i)}
			}
			all.Go(func() {
				for i := range 6 {
					got, err := ask(t.Context(), walk, n, 50+100*(i%3))
					if err != nil || !agree(got, wants[i%3][0]) && !agree(got, wants[i%3][1]) {
						t.Errorf("%s is the answer for neither graph: %v", name, err)
					}
					if i%3 == 1 {
						if err := walk.Update(t.Context(), graphs[updates.Add(1)%2]); err != nil {
							t.Error(err)
						}
					}
				}
			})
		}
		all.Wait()
	})
}

func TestAQuestionUnderWayFinishesOnItsWeights(t *testing.T) {
	ctx, w := t.Context(), must(family.Make("vortex2", 900, 1))(t)
	next := reweighted(w, 1)
	walk := must(markov.NewWalk(ctx, w, markov.Options{Method: solve.Chain}))(t)
	must(0, walk.Prepare(ctx, markov.Needs{Targets: true}))(t)
	update := sync.OnceFunc(func() { must(0, walk.Update(ctx, next))(t) })
	_, time, err := walk.Hitting(ctx, []int{8, 4}, markov.Request{Progress: func(solve.Progress) { update() }})
	near(t, "the old time", must(time, err)(t), reference(t, w, "time", 8), 2*tolerance)
	near(t, "the new time", must(asked["time"](ctx, walk, 900, 8))(t), reference(t, next, "time", 8), 2*tolerance)
}

func TestPreparedQuestionsBuildNothing(t *testing.T) {
	ctx, w := t.Context(), must(family.Make("vortex2", 2500, 1))(t)
	opts, report := recording(markov.Options{Method: solve.Chain})
	walk := must(markov.NewWalk(ctx, w, opts))(t)
	must(0, walk.Prepare(ctx, markov.Needs{Targets: true, LongRun: true, Dampings: []float64{0.999}}))(t)
	for range 2 {
		req := markov.Request{Progress: func(p solve.Progress) {
			if p.Stage == solve.Building {
				t.Error("a question builds")
			}
		}}
		_, _, err := walk.Hitting(ctx, []int{7, 1234}, req)
		if err != nil || report.Stats.Builds != 0 || report.Result.EntryBound == 0 {
			t.Errorf("a new target: %+v, %v", report, err)
		}
		must(walk.PageRank(ctx, 0.999, unit(2500, 3), req))(t)
		if must(walk.Stationary(ctx, req))(t); report.Result.Iterations != 0 || report.Result.EntryBound == 0 {
			t.Errorf("the stationary distribution: %+v", report)
		}
		must(0, walk.Update(ctx, reweighted(w, 1)))(t)
	}
}

func TestUpdateKeepsTheChain(t *testing.T) {
	ctx, w := t.Context(), must(family.Make("vortex2", 2500, 1))(t)
	opts, report := recording(markov.Options{Method: solve.Chain})
	walk := must(markov.NewWalk(ctx, w, opts))(t)
	if must(0, walk.Prepare(ctx, markov.Needs{Targets: true}))(t); report.Stats.Builds == 0 {
		t.Fatal("no chain was built")
	}
	var drifted edges
	w.DoNonZero(func(u, v int, weight float64) { drifted.add(u, v, weight*(1+1e-3*float64(u%3))) })
	if must(0, walk.Update(ctx, drifted.graph(2500)))(t); report.Stats.Builds != 0 || report.Stats.Used != "chain" {
		t.Errorf("the update left %+v", report.Stats)
	}
}

func TestUpdateStartsFromTheOldBalance(t *testing.T) {
	ctx, sides := t.Context(), []int{14, 14, 14}
	w, _ := family.Landscape(sides, family.Hills(8, 4, 1))
	opts, report := recording(markov.Options{Continuous: true, Method: solve.Multilevel})
	walk := must(markov.NewWalk(ctx, w, opts))(t)
	must(walk.Stationary(ctx, usual))(t)
	first := report.Stats.Cycles
	var drifted edges
	w.DoNonZero(func(u, v int, weight float64) { drifted.add(u, v, weight*(1+1e-6*float64(v%3))) })
	for range 2 { // the start outlasts weights that nobody asks about
		must(0, walk.Update(ctx, drifted.graph(size(w))))(t)
	}
	must(walk.Stationary(ctx, usual))(t)
	if again := report.Stats.Cycles; again == 0 || 3*again > 2*first || !report.Result.Proved(tolerance) {
		t.Errorf("%d cycles at first, and %d after a small change: %+v", first, again, report.Result)
	}
}

func TestUpdateToUnrelatedWeights(t *testing.T) {
	ctx, sides := t.Context(), []int{8, 8, 8}
	for _, method := range []solve.Method{solve.Auto, solve.Multilevel, solve.Chain} {
		w, _ := family.Landscape(sides, family.Slope(1))
		walk := must(markov.NewWalk(ctx, w, markov.Options{Continuous: true, Method: method}))(t)
		for _, height := range []func([]int) int{family.Slope(15), family.Hills(6, 12, 1), family.Slope(-15), family.Wells(8, 10)} {
			w, log2 := family.Landscape(sides, height)
			must(0, walk.Update(ctx, w))(t)
			if logs := must(walk.LogStationary(ctx, usual))(t); !(floats.Distance(logs, family.LogShares(log2), math.Inf(1)) <= tolerance) {
				t.Errorf("%v: the distribution is wrong", method)
			}
		}
	}
}

func TestEachRequestHasItsOwnToleranceAndReport(t *testing.T) {
	ctx, w := t.Context(), must(family.Make("tandem", 900, 1))(t)
	walk := must(markov.NewWalk(ctx, w, markov.Options{Method: solve.ILU, Report: func(markov.Report) { t.Error("the walk's own report was called") }}))(t)
	var report markov.Report
	req := markov.Request{MaxIterations: 1, Report: func(r markov.Report) { report = r }}
	if _, err := walk.Stationary(ctx, req); !errors.As(err, new(*solve.ConvergenceError)) {
		t.Errorf("one iteration gave %v", err)
	}
	want := reference(t, w, "stationary", 1)
	req.MaxIterations = 0
	for _, req.Tolerance = range []float64{1e-3, 1e-10, 1e-5} {
		got := must(walk.Stationary(ctx, req))(t)
		if near(t, "the distribution", got, want, req.Tolerance); !(report.Result.EntryBound > 0 && report.Result.EntryBound <= req.Tolerance) {
			t.Errorf("tolerance %g: bound %g", req.Tolerance, report.Result.EntryBound)
		}
	}
}

func TestErrorsLeaveTheWalkUsable(t *testing.T) {
	ctx, w := t.Context(), queue(12)
	walk := must(markov.NewWalk(ctx, w, markov.Options{}))(t)
	group := func(name string, vertices ...int) markov.Group { return markov.Group{Name: name, Vertices: vertices} }
	groups := func(g ...markov.Group) error { return failure(walk.GroupAbsorption(ctx, g, usual)) }
	for text, err := range map[string]error{
		`vertex 12 of group "b"`:                    groups(group("a", 0), group("b", 12)),
		`group "b" is empty`:                        groups(group("a", 0), group("b")),
		`vertex 3 of group 1 is in group "a" too`:   groups(group("a", 3, 3), group("", 2, 3)),
		"the list of groups is empty":               groups(),
		"vertex -1 of the target set":               failure(walk.HittingMoments(ctx, []int{-1}, both, usual)),
		"tolerance 2":                               failure(walk.Stationary(ctx, markov.Request{Tolerance: 2})),
		"vertex 12 of personalisation 1":            failure(walk.TopRanksMany(ctx, 0.85, [][]markov.Weighted{{{0, 1}}, {{12, 1}}}, 1, usual)),
		"vertex 2 of the personalisation has":       failure(walk.TopRanks(ctx, 0.85, []markov.Weighted{{2, math.NaN()}}, 1, usual)),
		"the personalisation is empty":              failure(walk.TopRanks(ctx, 0.85, []markov.Weighted{{2, 0}}, 1, usual)),
		"top ranks is 0":                            failure(walk.TopRanks(ctx, 0.85, []markov.Weighted{{2, 1}}, 0, usual)),
		"damping 2":                                 walk.Prepare(ctx, markov.Needs{Dampings: []float64{2}}),
		"5 dampings":                                walk.Prepare(ctx, markov.Needs{Dampings: make([]float64, 5)}),
		"new graph has 3 vertices, and the walk 12": walk.Update(ctx, queue(3)),
		"nil": walk.Update(ctx, nil),
	} {
		if !errors.Is(err, csr.ErrInput) || !strings.Contains(err.Error(), text) {
			t.Errorf("got %v, want an input error with %q", err, text)
		}
	}
	if err := walk.Update(impatient(ctx, 1), reweighted(w, 1)); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled update gave %v", err)
	}
	near(t, "the time", must(asked["time"](ctx, walk, 12, 5))(t), reference(t, w, "time", 5), 2*tolerance)
}

// countdown is a context that is cancelled once it has been polled so often.
type countdown struct {
	context.Context
	cancel context.CancelFunc
	left   atomic.Int64
}

func impatient(ctx context.Context, polls int64) *countdown {
	c := new(countdown)
	c.Context, c.cancel = context.WithCancel(ctx)
	c.left.Store(polls)
	return c
}

func (c *countdown) Err() error {
	if runtime.Gosched(); c.left.Add(-1) < 0 { // a poll stands for some time, in which others may run
		c.cancel()
	}
	return c.Context.Err()
}

func TestSetUpDoesNotStarve(t *testing.T) {
	const n, plenty = 2500, 1 << 40
	w := must(family.Make("rough2", n, 1))(t)
	for name, ask := range asked {
		t.Run(name, func(t *testing.T) {
			fresh := func() *markov.Walk {
				return must(markov.NewWalk(t.Context(), w, markov.Options{Method: solve.Exact, Threads: 1}))(t)
			}
			polls := func(walk *markov.Walk) int64 {
				ctx := impatient(t.Context(), plenty)
				must(ask(ctx, walk, n, 77))(t)
				return plenty - ctx.left.Load()
			}
			walk := fresh()
			cold, warm := polls(walk), polls(walk)
			limit := warm + 2
			if 2*cold < 3*limit {
				t.Fatalf("%d polls with the set-up and %d without show nothing", cold, warm)
			}
			walk = fresh()
			for round, graph := range []*csr.Matrix{w, reweighted(w, 1)} {
				must(0, walk.Update(t.Context(), graph))(t)
				var got []float64
				err := context.Canceled
				for tries := 0; errors.Is(err, context.Canceled) && tries < 500; tries++ {
					got, err = ask(impatient(t.Context(), limit), walk, n, 77)
				}
				if err != nil || !agree(got, reference(t, graph, name, 77)) {
					t.Fatalf("round %d, with %d polls of %d: %v", round, limit, cold, err)
				}
			}
		})
	}
}

func TestTopRanksMatchPageRank(t *testing.T) {
	const n = 600
	ctx, w, r := t.Context(), web(n, 4), rand.New(rand.NewPCG(1, 1))
	seeds := make([][]markov.Weighted, 19)
	for i := range seeds {
		for range 1 + i%4 {
			seeds[i] = append(seeds[i], markov.Weighted{Vertex: r.IntN(n), Weight: 0.1 + r.Float64()})
		}
	}
	for _, opts := range []markov.Options{{}, {Dangling: slices.Repeat([]float64{1}, n)}} {
		walk := must(markov.NewWalk(ctx, w, opts))(t)
		for damping, count := range map[float64]int{0: 3, 0.85: 10, 0.99: 2 * n, 1: 5} {
			for i, top := range must(walk.TopRanksMany(ctx, damping, seeds, count, usual))(t) {
				p := make([]float64, n)
				for _, s := range seeds[i] {
					p[s.Vertex] += s.Weight
				}
				want := must(markov.PageRank(ctx, w, damping, p, opts))(t)
				if len(top) != min(count, n) {
					t.Fatalf("%d of %d ranks", len(top), count)
				}
				for _, e := range top {
					if math.Abs(e.Weight-want[e.Vertex]) > 2*tolerance || e.Weight < floats.Max(want)-2*tolerance {
						t.Fatalf("damping %g: %v is not next, with %g", damping, e, want[e.Vertex])
					}
					want[e.Vertex] = -1
				}
			}
		}
	}
}

func TestTopRanksAllocateNoVector(t *testing.T) {
	racetest.Sequential(t)
	const n = 20_000
	walk := must(markov.NewWalk(t.Context(), web(n, 4), markov.Options{}))(t)
	for _, lists := range []int{1, 11} {
		ask := func(round int) {
			seeds := make([][]markov.Weighted, lists)
			for i := range seeds {
				seeds[i] = []markov.Weighted{{100*round + i, 1}, {7, 2}}
			}
			must(walk.TopRanksMany(t.Context(), 0.85, seeds, 10, usual))(t)
		}
		ask(0)
		ask(1)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		ask(2)
		if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc >= n {
			t.Errorf("%d lists of seeds took %d bytes", lists, after.TotalAlloc-before.TotalAlloc)
		}
	}
}
