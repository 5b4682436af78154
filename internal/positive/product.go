package positive

import (
	"math"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
)

// terms bounds the roundings in row v of a product, those of its degree included.
func (r *Rounds) terms(v int) float64 {
	return float64(r.rows.Start[v+1] - r.rows.Start[v] + r.L.Out.Start[v+1] - r.L.Out.Start[v] + 4)
}

// product sets dst = A x, and noise to a bound on its rounding error.
func (r *Rounds) product(c work.Call, dst, noise, x []float64) {
	for v, d := range r.L.Degree {
		if v%adj.Grain == 0 && c.Ctx.Err() != nil {
			return
		}
		others, weights := r.rows.Row(v)
		sum := d * x[v]
		size := math.Abs(sum)
		for k, u := range others {
			term := weights[k] * x[u]
			sum, size = sum-term, size+math.Abs(term)
		}
		dst[v], noise[v] = sum, r.terms(v)*(1.01*vec.Roundoff*size+underflow)
	}
}
