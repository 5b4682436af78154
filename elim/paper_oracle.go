package elim

import (
	"cmp"
	"context"
	"fmt"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/way/approx"
	"github.com/dilap/dilap/internal/way/resistance"
)

// Resistances is the sparsify.Oracle that chooses edges by effective resistance, after Chu, Gao,
// Peng, Sachdeva, Sawlani and Wang, and so sees bottlenecks. It estimates the resistances by a few
// solves on the default chain, and rounds the light edges by shifting weight round alternating
// cycles, which keeps every degree and the mean. It leaves about 10/eps² edges a vertex, in nearly
// linear time. Its constants are set by measurement, not proof.
type Resistances struct {
	Threads int // 0 means GOMAXPROCS; the result does not depend on it
}

// Sparsify implements sparsify.Oracle.
func (o Resistances) Sparsify(ctx context.Context, w *csr.Matrix, eps float64, seed uint64) (*csr.Matrix, error) {
	if err := cmp.Or(approx.CheckError("eps", eps), approx.CheckGraph(w)); err != nil {
		return nil, fmt.Errorf("elim: %w", err)
	}
	g, threads := approx.Lists(w), max(o.Threads, 0)
	sketch, err := resistance.NewSketch(ctx, g, defaultFactor(threads), ^seed)
	if err != nil {
		return nil, err
	}
	s, err := sketch.Metric(g).Sparsify(ctx, g, resistance.Sampling{Leverage: resistance.Leverage(eps), Seed: seed, Threads: threads})
	if err != nil || len(s.Index) == w.NNZ() {
		return w, err
	}
	return approx.Adopt(s)
}
