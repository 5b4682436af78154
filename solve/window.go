package solve

import (
	"errors"
	"math"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/adj"
	"github.com/dilap/dilap/internal/mem"
)

const (
	// restartShare of each vertex's flow is spread over all vertices, which bounds the range.
	restartShare = 1e-250
	// Flows this far above the restarts are not changed by them.
	trustedFlow = 1e-225
)

// wideNull finds a null vector whose range is beyond float64.
//
// Where exact elimination fills in too much, it goes a window at a time. Rare restarts bring the
// range within float64, and leave the ratios right among vertices that exchange far more than
// the restarts carry. Each such group becomes one vertex, and the smaller graph is solved in turn.
func (j *job) wideNull(l *laplacian, goal nullGoal) (null, error) {
	group, logs := mem.Make[int32](l.n), mem.Make[float64](l.n)
	for v := range group {
		group[v] = int32(v)
	}
	iterations, estimate := 0, exactError
	done := func() (null, error) {
		found := fromLogs(logs)
		found.iterations, found.estimate = iterations, estimate
		return found, nil
	}
	// The errors of the windows add up.
	goal = nullGoal{tolerance: goal.tolerance / 16, limit: goal.limit}
	for exact := l.n; ; {
		if l.n <= exact {
			if rest := l.eliminateWide(j.ctx); rest != nil {
				for v, g := range group {
					logs[v] += rest[g]
				}
				return done()
			}
			exact = l.n / 2
		}
		flows, err := j.restartedFlows(l, goal)
		if err != nil {
			return null{}, err
		}
		iterations, estimate = iterations+flows.iterations, max(estimate, flows.estimate)
		merged, label, shares, err := j.mergeTrusted(l, flows.value[:l.n])
		if err != nil {
			return null{}, err
		}
		for v, g := range group {
			group[v], logs[v] = label[g], logs[v]+shares[g]
		}
		if l = merged; l.n == 1 {
			return done()
		}
	}
}

// restartedFlows returns the flow through each vertex, the largest near 1, under rare restarts.
func (j *job) restartedFlows(l *laplacian, goal nullGoal) (null, error) {
	// With each degree at 1, masses are flows.
	steps, sinks, sources := mem.Make[float64](l.n), mem.Make[float64](l.n), mem.Make[float64](l.n)
	for v, d := range l.degree {
		steps[v], sinks[v], sources[v] = 1/d, restartShare, 1/float64(l.n)
	}
	found, err := j.balance(newLaplacian(l.flows(steps, sources, sinks), nil), goal)
	if errors.Is(err, errTooWide) {
		err = errOverflow
	}
	return found, err
}

// mergeTrusted merges the vertices whose ratios flow has right. It returns the merged graph, each
// vertex's label in it, and the logarithm of each vertex's mass over that of its label.
func (j *job) mergeTrusted(l *laplacian, flow []float64) (merged *laplacian, label []int32, shares []float64, err error) {
	strong := adj.Lists{Start: mem.Make[int](l.n + 1)}
	for u, f := range flow {
		heads, weights := l.out.Row(u)
		for k, v := range heads {
			if f*(weights[k]/l.degree[u]) >= trustedFlow {
				strong.Index = append(strong.Index, v)
			}
		}
		strong.Start[u+1] = len(strong.Index)
	}
	label, count, err := strong.Components(j.ctx)
	if err != nil {
		return nil, nil, nil, err
	}
	if count == l.n {
		return nil, nil, nil, errOverflow
	}
	// A merged vertex's rates are scaled so that the largest is 1: that is what shrinks the range.
	shares, top := mem.Make[float64](l.n), mem.Make[float64](count)
	fill(top, math.Inf(-1))
	var tails, heads []int32
	var rates []float64
	for u, f := range flow {
		shares[u] = math.Log(f) - math.Log(l.degree[u])
		index, weights := l.out.Row(u)
		for k, v := range index {
			if label[v] != label[u] {
				rate := shares[u] + math.Log(weights[k])
				tails, heads, rates = append(tails, label[u]), append(heads, label[v]), append(rates, rate)
				top[label[u]] = max(top[label[u]], rate)
			}
		}
	}
	for k, g := range tails {
		rates[k] = max(math.Exp(rates[k]-top[g]), leastFlow)
	}
	if count > 1 {
		for u, g := range label {
			shares[u] -= top[g]
		}
	}
	w, err := csr.FromTriplets(count, count, tails, heads, rates)
	if err != nil {
		return nil, nil, nil, err
	}
	return newLaplacian(adj.Of(w.Raw()), nil), label, shares, nil
}
