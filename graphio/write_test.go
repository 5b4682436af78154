package graphio

import (
	"bytes"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/dilap/dilap/csr"
)

func TestMatrixMarketRoundTrip(t *testing.T) {
	const n = 7
	r := rand.New(rand.NewPCG(3, 4))
	for variant := range 18 {
		opts := MatrixMarketOptions{Array: variant%2 == 1, Field: Field(variant / 2 % 3), Symmetry: Symmetry(variant / 6), Comment: "two\nlines"}
		var row, col []int32
		var value []float64
		for i := range int32(n) {
			for j := range int32(n) {
				if !opts.stores(int(i), int(j)) || r.IntN(2) == 0 {
					continue
				}
				x := [...]float64{math.Ldexp(r.NormFloat64(), r.IntN(2000)-1000), math.Round(1e17 * r.NormFloat64()), 1}[opts.Field]
				row, col, value = append(row, i), append(col, j), append(value, x)
				if opts.Symmetry != General && i != j {
					row, col, value = append(row, j), append(col, i), append(value, x*float64(3-2*opts.Symmetry))
				}
			}
		}
		want, err := csr.FromTriplets(n, n, row, col, value)
		if err != nil {
			t.Fatal(err)
		}
		var b bytes.Buffer
		err = WriteMatrixMarket(&b, want, opts)
		if opts.Field == Pattern && (opts.Array || opts.Symmetry == SkewSymmetric) {
			if !errors.Is(err, csr.ErrInput) {
				t.Errorf("%+v: got %v, want a refusal", opts, err)
			}
			continue
		}
		g, readErr := Read(&b, Options{As: System})
		if err != nil || readErr != nil {
			t.Fatalf("%+v: %v, %v", opts, err, readErr)
		}
		got, err := g.Matrix()
		if err != nil {
			t.Fatal(err)
		}
		for k := range n * n {
			if i, j := k/n, k%n; got.At(i, j) != want.At(i, j) {
				t.Fatalf("%+v: entry (%d, %d) is %g, want %g", opts, i, j, got.At(i, j), want.At(i, j))
			}
		}
	}
}

func TestWritersRefuseMisfits(t *testing.T) {
	m, err := csr.FromEdges(2, []csr.Edge{{From: 0, To: 1, Weight: 0.5}})
	if err != nil {
		t.Fatal(err)
	}
	var b bytes.Buffer
	for i, err := range []error{
		WriteMatrixMarket(&b, m, MatrixMarketOptions{Field: Integer}),
		WriteMatrixMarket(&b, m, MatrixMarketOptions{Symmetry: Symmetric}),
		WriteMatrixMarket(&b, m, MatrixMarketOptions{Symmetry: SkewSymmetric}),
		WriteMatrixMarket(&b, nil, MatrixMarketOptions{}),
		WriteTable(&b, three, []Column{{"x", []float64{1}}}, TableOptions{}),
		WriteTable(&b, three, nil, TableOptions{Rows: []int{3}}),
	} {
		if !errors.Is(err, csr.ErrInput) || b.Len() > 0 {
			t.Errorf("case %d: error %v, output %q", i, err, b.String())
		}
	}
}

func BenchmarkWriteTable(b *testing.B) {
	x := make([]float64, 1_000_000)
	for i := range x {
		x[i] = math.Sin(float64(i))
	}
	for b.Loop() {
		if err := WriteTable(io.Discard, Numbered(len(x), 1), []Column{{"x", x}}, TableOptions{}); err != nil {
			b.Fatal(err)
		}
	}
}
