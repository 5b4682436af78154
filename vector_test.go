package dilap

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

var vectorLengths = []int{0, 1, 13, 100, chunk + 5}

func TestVectorOperationsMatchFloats(t *testing.T) {
	onEachBackend(t, func(t *testing.T) {
		for _, width := range widths {
			for _, n := range vectorLengths {
				checkVectorOperations(t, begin(t, 1, width), n)
			}
		}
	})
}

func checkVectorOperations(t *testing.T, r *Runner, n int) {
	rng, width := seeded(uint64(n)), r.Width()
	x, y, z, d := randomVector(rng, n*width), randomVector(rng, n*width), randomVector(rng, n*width), randomVector(rng, n)
	a, b, index := Scalars(randomVector(rng, Lanes)), Scalars(randomVector(rng, Lanes)), make([]int32, n)
	for i := range index {
		index[i] = int32(rng.IntN(n))
	}
	lanes := width
	if width == Lanes && n > 0 { // the last lane is poisoned, and must keep that to itself
		lanes--
		x[lanes], a[lanes] = math.NaN(), math.NaN()
	}
	scaled, shifted, updated, combined, gathered := slices.Clone(x), slices.Clone(x), slices.Clone(y), slices.Clone(z), slices.Clone(y)
	r.Scale(scaled, d, scaled)
	r.Shift(shifted, a)
	r.Combine(combined, x, a, y, b, combined)
	r.Gather(gathered, x, index)
	total := r.Sum(x)
	xy, xx := r.Dots(x, y)
	dd, dz := r.Update(updated, x, a, updated, z)
	alone, none := r.Update(slices.Clone(x), x, a, y, nil)
	assertClose(t, "Update without z", none[:], make([]float64, Lanes), 0)
	for _, s := range []Scalars{total, xy, xx, dd, dz} {
		assertClose(t, "unused lanes", s[width:], make([]float64, Lanes-width), 0)
	}
	for l := range lanes {
		x, y, z, want := lane(x, l, width), lane(y, l, width), lane(z, l, width), make([]float64, n)
		assertClose(t, "Scale", lane(scaled, l, width), floats.MulTo(want, d, x), 0)
		assertClose(t, "Shift", lane(shifted, l, width), floats.AddTo(want, x, slices.Repeat([]float64{a[l]}, n)), 0)
		assertClose(t, "Update", lane(updated, l, width), floats.AddScaledTo(want, x, a[l], y), 1e-15)
		assertClose(t, "reductions", []float64{total[l], xy[l], xx[l], dd[l], dz[l], alone[l]}, []float64{
			floats.Sum(x), floats.Dot(x, y), floats.Dot(x, x), floats.Dot(want, want), floats.Dot(want, z), floats.Dot(want, want),
		}, 1e-14*float64(n))
		assertClose(t, "Combine", lane(combined, l, width), floats.AddScaledTo(want, want, b[l], z), 1e-15)
		for i, from := range index {
			want[i] = x[from]
		}
		assertClose(t, "Gather", lane(gathered, l, width), want, 0)
	}
}

func TestGatherChecksIndices(t *testing.T) {
	onEachBackend(t, func(t *testing.T) {
		for _, width := range widths {
			for _, bad := range []int32{-1, 16} {
				index := make([]int32, 16)
				index[3] = bad
				func() {
					defer func() {
						if recover() == nil {
							t.Errorf("width %d: index %d of 16 rows did not panic", width, bad)
						}
					}()
					begin(t, 1, width).Gather(make([]float64, 16*width), make([]float64, 16*width), index)
				}()
			}
		}
	})
}

func TestBasisOperationsMatchDense(t *testing.T) {
	onEachBackend(t, func(t *testing.T) {
		for _, n := range vectorLengths[1:] {
			for _, k := range []int{1, 7} {
				rng, r := seeded(uint64(n)), new(Runner)
				basis, start, h := randomVector(rng, n*k), randomVector(rng, n), randomVector(rng, k)
				var wantH, wantV mat.VecDense
				wantH.MulVec(mat.NewDense(k, n, basis), mat.NewVecDense(n, start))
				wantV.MulVec(mat.NewDense(k, n, basis).T(), &wantH)
				wantV.SubVec(mat.NewVecDense(n, start), &wantV)
				v := slices.Clone(start)
				r.Orthogonalize(h, v, basis)
				assertClose(t, "h", h, wantH.RawVector().Data, 1e-11)
				assertClose(t, "v", v, wantV.RawVector().Data, 1e-11)
				r.Accumulate(v, basis, h)
				r.Orthogonalize(nil, v, nil)
				assertClose(t, "Accumulate", v, start, 1e-11)
			}
		}
	})
}
