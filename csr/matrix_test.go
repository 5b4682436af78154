package csr

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestTransposeAndSubgraph(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	for n := 1; n < 40; n++ {
		wide := randomRaw(r, n, 1+r.IntN(40), r.NormFloat64).dense
		check(t, must(FromMatrix(wide)).Transpose(), wide.T())

		a := randomRaw(r, n, n, r.NormFloat64).dense
		m, order, k := must(FromMatrix(a)), r.Perm(n), 1+r.IntN(n)
		var want mat.Dense
		want.Apply(func(i, j int, _ float64) float64 { return a.At(order[i], order[j]) }, a)
		check(t, must(m.Permute(order)), &want)
		check(t, must(m.Subgraph(order[:k])), want.Slice(0, k, 0, k))
		check(t, m, a)
	}
}

func TestEmpty(t *testing.T) {
	var zero Matrix
	for _, m := range []*Matrix{&zero, zero.Transpose(), must(zero.Permute(nil)), must(FromEdges(0, nil)), must(FromMatrix(&mat.Dense{}))} {
		rows, cols := m.Dims()
		start, _, _ := m.Raw()
		_, count, err := m.Components()
		if rows != 0 || cols != 0 || m.NNZ() != 0 || len(start) != 1 || count != 0 || err != nil || m.CheckGraph() != nil {
			t.Errorf("%d×%d, start %v, %d components, error %v", rows, cols, start, count, err)
		}
	}
}

func TestMethodsRefuse(t *testing.T) {
	square := must(FromTriplets(4, 4, []int32{0, 2, 2}, []int32{1, 0, 3}, []float64{1, -2, 1}))
	wide := must(FromTriplets(1, 2, nil, nil, nil))
	_, _, components := wide.Components()
	refused(t, components, "1×2 matrix is not square")
	refused(t, wide.CheckGraph(), "1×2 matrix is not square")
	refused(t, failure(wide.Permute([]int{0, 1})), "1×2 matrix is not square")
	refused(t, square.CheckGraph(), "(2, 0) = -2 is negative")
	refused(t, (*Matrix)(nil).CheckGraph(), "nil")
	refused(t, failure(square.Permute([]int{0})), "length 1, want 4")
	refused(t, failure(square.Permute([]int{0, 2, 1, 2})), "vertex 2 is at positions 1 and 3")
	refused(t, failure(square.Subgraph([]int{0, 4})), "vertex 4, at position 1")
}

func TestAccessOutsidePanics(t *testing.T) {
	m, nothing := must(FromTriplets(2, 3, nil, nil, nil)), func(int, int, float64) {}
	for name, access := range map[string]func(){
		"At(2, 0)":        func() { m.At(2, 0) },
		"At(0, 3)":        func() { m.At(0, 3) },
		"At(0, -1)":       func() { m.At(0, -1) },
		"DoRowNonZero(2)": func() { m.DoRowNonZero(2, nothing) },
		"DoColNonZero(3)": func() { m.DoColNonZero(3, nothing) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			access()
		})
	}
}

func TestAppendingToRowLeavesMatrix(t *testing.T) {
	m := must(FromEdges(2, []Edge{{0, 1, 1}, {1, 0, 2}}))
	index, value := m.Row(0)
	_, _ = append(index, 1), append(value, 9)
	check(t, m, mat.NewDense(2, 2, []float64{0, 1, 2, 0}))
}
