package balance

import (
	"errors"
	"math"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
)

const (
	// restartShare of each vertex's flow is spread over all vertices, which bounds the range.
	restartShare = 1e-250
	// Flows this far above the restarts are not changed by them.
	trustedFlow = 1e-225
)

// byWindows finds a null vector whose range is beyond float64.
//
// Where exact elimination fills in too much, it goes a window at a time. Rare restarts bring the
// range within float64, and leave the ratios right among vertices that exchange far more than
// the restarts carry. Each such group becomes one vertex, and the smaller graph is solved in turn.
func byWindows(c work.Call, l *lap.Laplacian, s Settings) (Result, error) {
	group, found := mem.Make[int32](l.N), Result{X: wide.Zeros(l.N), Estimate: 1e-14}
	for v := range group {
		group[v] = int32(v)
		found.X.Set(v, wide.Of(1, 0))
	}
	// The errors of the windows add up.
	s.Tolerance /= 16
	for exact := l.N; l.N > 1; {
		if l.N <= exact {
			rest, err := s.Exact(l)
			if rest.Len() > 0 {
				for v, g := range group {
					found.X.Set(v, found.X.At(v).Times(rest.At(int(g))))
				}
			}
			if err != nil || rest.Len() > 0 {
				return found, err
			}
			exact = l.N / 2
		}
		window, err := restartedFlows(c, l, s)
		if err != nil {
			return Result{}, err
		}
		found.add(window)
		flow := mem.Make[float64](l.N)
		window.X.Slice(0, l.N).Round(flow, 0)
		merged, label, shares, err := mergeTrusted(c, l, flow)
		if err != nil {
			return Result{}, err
		}
		for v, g := range group {
			group[v] = label[g]
			found.X.Set(v, found.X.At(v).Times(shares.At(int(g))))
		}
		l = merged
	}
	return found, nil
}

// restartedFlows returns the flow through each vertex, the largest near 1, under rare restarts.
func restartedFlows(c work.Call, l *lap.Laplacian, s Settings) (Result, error) {
	// With each degree at 1, masses are flows.
	steps, sinks, sources := mem.Make[float64](l.N), mem.Make[float64](l.N), mem.Make[float64](l.N)
	for v, d := range l.Degree {
		steps[v], sources[v] = 1/d, 1/float64(l.N)
	}
	vec.Fill(sinks, restartShare)
	jumps := lap.New(l.Flows(steps, nil, nil), nil)
	found, err := scale(c, lap.New(jumps.Flows(nil, sources, sinks), nil), nil, s)
	if errors.Is(err, errTooWide) {
		err = lap.ErrRange
	}
	return found, err
}

// mergeTrusted merges the vertices whose ratios flow has right. It returns the merged graph, each
// vertex's label in it, and each vertex's mass over that of its label.
func mergeTrusted(c work.Call, l *lap.Laplacian, flow []float64) (merged *lap.Laplacian, label []int32, shares wide.Vector, err error) {
	strong := adj.Lists{Start: mem.Make[int](l.N + 1)}
	for u, f := range flow {
		heads, weights := l.Out.Row(u)
		for k, v := range heads {
			if f*(weights[k]/l.Degree[u]) >= trustedFlow {
				strong.Index = append(strong.Index, v)
			}
		}
		strong.Start[u+1] = len(strong.Index)
	}
	label, count, err := strong.Components(c.Ctx)
	if err != nil {
		return nil, nil, shares, err
	}
	if count == l.N {
		return nil, nil, shares, lap.ErrRange
	}
	// A merged vertex's rates are scaled so that the largest is near 1: that is what shrinks the range.
	shares, top := wide.Zeros(l.N), mem.Make[float64](count)
	if count > 1 {
		vec.Fill(top, math.Inf(-1))
	}
	var tails, heads []int32
	var rates wide.Vector
	for u, f := range flow {
		shares.Set(u, wide.Of(f, 0).Over(wide.Of(l.Degree[u], 0)))
		index, weights := l.Out.Row(u)
		for k, v := range index {
			if label[v] != label[u] {
				rate := shares.At(u).Times(wide.Of(weights[k], 0))
				tails, heads, rates.M, rates.E = append(tails, label[u]), append(heads, label[v]), append(rates.M, rate.M), append(rates.E, rate.E)
				top[label[u]] = max(top[label[u]], rate.E)
			}
		}
	}
	for k, g := range tails {
		rates.M[k] = max(wide.Float{M: rates.M[k], E: rates.E[k] - top[g]}.Float64(), lap.LeastFlow)
	}
	for u, g := range label {
		shares.E[u] -= top[g]
	}
	w, err := csr.FromTriplets(count, count, tails, heads, rates.M)
	if err != nil {
		return nil, nil, shares, err
	}
	return lap.New(adj.Of(w.Raw()), nil), label, shares, nil
}
